#include "host/formats/json/agents/graph_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/formats/json/agents/listed_graph.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/formats/json/keys.hpp"
#include "host/model/agents/graphs/families.hpp"
#include "host/model/agents/graphs/generators.hpp"
#include "host/model/agents/leaves.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/interval.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

class GraphBuilder {
 public:
  GraphBuilder(const GraphSetting& setting, Scope& scope, Model& model, Population& population)
      : setting_(setting), scope_(scope), model_(model), population_(population) {}

  GraphReading build(const JsonValue* graph) {
    if (graph == nullptr) {
      settle_size();
      return {};
    }
    graph->expect(JsonValue::Kind::object,
                  R"(a graph, such as {"kind": "lattice", "sides": [10, 10]} or {"file": "a.txt"})");
    result_.layer.place = graph->place;
    const auto has_key = [&](const char* key) { return graph->find(key) != nullptr; };
    if (!has_key("kind") && (has_key("file") || has_key("edges") || has_key("contacts"))) {
      read_file(*graph);
    } else {
      const JsonValue& kind = graph->require("kind", R"("erdos-renyi", or else a "file")");
      constexpr std::array builders{&GraphBuilder::complete, &GraphBuilder::erdos_renyi, &GraphBuilder::blocks,
                                    &GraphBuilder::lattice,  &GraphBuilder::small_world, &GraphBuilder::preferential,
                                    &GraphBuilder::graphon,  &GraphBuilder::regular,     &GraphBuilder::configuration,
                                    &GraphBuilder::groups};
      const std::size_t number =
          choice_among(kind, {"complete", "erdos-renyi", "blocks", "lattice", "small-world", "preferential-attachment",
                              "graphon", "regular", "configuration", "groups"});
      population_.graph_kind = kind.text;
      (this->*builders.at(number))(*graph);
    }
    return std::move(result_);
  }

 private:
  /// Returns the number of agents, of which the graph may have its own idea.
  std::uint32_t settle_size(std::optional<double> own = std::nullopt, const JsonValue* place = nullptr) {
    if (own && *own > most_nodes) place->reject(fmt::format("too many agents; the limit is {:g}", most_nodes));
    if (own && *own < 1) place->reject("the graph has no nodes");
    if (own && setting_.count && *own != *setting_.count)
      place->reject(fmt::format("the graph has {} nodes, but there are {} agents", *own, *setting_.count));
    if (!own && !setting_.count) static_cast<void>(setting_.section.require("count", "100"));
    const auto agents = static_cast<std::uint32_t>(own.value_or(setting_.count.value_or(0)));
    population_.size = setting_.cells.value_or(agents);
    if (setting_.cells) population_.cell_size = static_cast<double>(agents) / *setting_.cells;
    return agents;
  }

  void adopt(Adjacency graph) { result_.layer.graph = std::make_shared<const Adjacency>(std::move(graph)); }

  /// Draws the model's graph, and keeps the family if each run is to draw its own.
  void adopt(const JsonValue& graph, GraphFamily family) {
    check_edges(graph, family.edges);
    adopt(family.draw(setting_.seed));
    if (flag_in(graph, "redraw").value_or(false))
      result_.layer.redrawn = std::make_shared<const GraphFamily>(std::move(family));
  }

  static void check_edges(const JsonValue& graph, double edges) {
    if (edges > most_edges)
      graph.reject(fmt::format("it would have {:.3g} edges; the limit is {:g}", edges, most_edges));
  }

  void require_whole_graph(const JsonValue& graph) const {
    if (!setting_.cells) return;
    graph.reject(
        "`cells` needs a graph that has a graphon: complete, erdos-renyi, blocks or graphon; leave the "
        "`option` out"_message);
  }

  /// A cell has all the agents of another for neighbours, each with the weight of the graphon.
  void adopt_cells(const PairFunction& probability) {
    adopt(weighted_graph(population_.size,
                         [&](auto a, auto b) { return population_.multiplicity() * probability(a, b); }));
  }

  void complete(const JsonValue& graph) {
    graph.allow_keys({"kind"});
    settle_size();
  }

  void erdos_renyi(const JsonValue& graph) {
    graph.allow_keys({"kind", "chance", "degree", "redraw"});
    const std::uint32_t agents = settle_size();
    const JsonValue* const degree = graph.find("degree");
    if (degree != nullptr && graph.find("chance") != nullptr) graph.reject(R"(give either "chance" or "degree")");
    const double probability = degree != nullptr
                                   ? number_within(*degree, scope_, 0, agents - 1) / std::max(agents - 1, 1U)
                                   : number_within(graph.require("chance", R"(0.1, or a mean "degree")"), scope_, 0, 1);
    join_blocks(graph, {agents}, {{probability}});
  }

  void blocks(const JsonValue& graph) {
    graph.allow_keys({"kind", "sizes", "chances", "redraw"});
    std::vector<std::uint32_t> sizes;
    for (const JsonValue& size : entries_in(graph.require("sizes", "[50, 50]"), "[50, 50]"))
      sizes.push_back(count_within(size, scope_, 0, most_nodes));
    settle_size(std::accumulate(sizes.begin(), sizes.end(), 0.0), graph.find("sizes"));
    constexpr std::string_view example = "[[0.2, 0.01], [0.01, 0.2]]";
    const JsonValue& table = graph.require("chances", example);
    std::vector<std::vector<double>> probabilities;
    for (const JsonValue& row : entries_in(table, example)) {
      if (entries_in(row, "[0.2, 0.01]").size() != sizes.size() || table.children.size() != sizes.size())
        table.reject(fmt::format("there are {0} blocks, so it needs {0} rows of {0} probabilities", sizes.size()));
      std::vector<double>& own = probabilities.emplace_back();
      for (const JsonValue& probability : row.children) {
        own.push_back(number_within(probability, scope_, 0, 1));
        if (own.size() < probabilities.size() && own.back() != probabilities[own.size() - 1][probabilities.size() - 1])
          probability.reject("an edge joins both ways, so the probabilities must be symmetric");
      }
    }
    result_.blocks = join_blocks(graph, sizes, probabilities);
  }

  Column join_blocks(const JsonValue& graph, const std::vector<std::uint32_t>& sizes,
                     const std::vector<std::vector<double>>& probabilities) {
    std::vector<double> block;
    double end = 0;
    for (std::size_t a = 0; a < sizes.size(); ++a) {
      end += sizes[a];
      block.resize(static_cast<std::size_t>((end / population_.multiplicity()) + 1e-6), static_cast<double>(a));
    }
    if (setting_.cells) {
      adopt_cells([&](auto a, auto b) { return probabilities[std::lround(block[a])][std::lround(block[b])]; });
    } else {
      adopt(graph, block_graphs(sizes, probabilities));
    }
    return std::make_shared<const std::vector<double>>(std::move(block));
  }

  void lattice(const JsonValue& graph) {
    graph.allow_keys({"kind", "sides", "periodic"});
    require_whole_graph(graph);
    double nodes = 1;
    for (const JsonValue& side : entries_in(graph.require("sides", "[10, 10]"), "[10, 10]"))
      nodes *= population_.sides.emplace_back(count_within(side, scope_, 1, most_nodes));
    settle_size(nodes, graph.find("sides"));
    check_edges(graph, nodes * static_cast<double>(population_.sides.size()));
    adopt(lattice_graph(population_.sides, flag_in(graph, "periodic").value_or(true)));
  }

  void small_world(const JsonValue& graph) {
    graph.allow_keys({"kind", "degree", "rewire", "redraw"});
    require_whole_graph(graph);
    const std::uint32_t agents = settle_size();
    const std::uint32_t degree = count_within(graph.require("degree", "4"), scope_, 0, agents - 1);
    if (degree % 2 != 0) graph.find("degree")->reject("it must be even, since half of the neighbours lie on each side");
    adopt(graph, small_world_graphs(agents, degree, number_within(graph.require("rewire", "0.1"), scope_, 0, 1)));
  }

  void preferential(const JsonValue& graph) {
    graph.allow_keys({"kind", "links", "redraw"});
    require_whole_graph(graph);
    const std::uint32_t agents = settle_size();
    const std::uint32_t links = count_within(graph.require("links", "2"), scope_, 1, agents - 1);
    adopt(graph, preferential_graphs(agents, links));
  }

  void regular(const JsonValue& graph) {
    graph.allow_keys({"kind", "degree", "redraw"});
    require_whole_graph(graph);
    const std::uint32_t agents = settle_size();
    const JsonValue& degree = graph.require("degree", "4");
    adopt_degrees(graph, degree, std::vector(agents, count_within(degree, scope_, 0, agents - 1)));
  }

  void configuration(const JsonValue& graph) {
    graph.allow_keys({"kind", "degrees", "redraw"});
    require_whole_graph(graph);
    const JsonValue& listed = graph.require("degrees", "[3, 2, 2, 1]");
    std::vector<std::uint32_t> degrees;
    if (listed.kind == JsonValue::Kind::object) {
      listed.allow_keys({"column"});
      for (const double degree : table_for(listed).read(listed)) {
        if (!(degree >= 0 && degree <= most_nodes) || degree != std::floor(degree)) {
          listed.reject(fmt::format("the degree of the agent {} is {}, which is no count",
                                    population_.names[degrees.size()], degree));
        }
        degrees.push_back(static_cast<std::uint32_t>(degree));
      }
    } else {
      for (const JsonValue& degree : entries_in(listed, "[3, 2, 2, 1]"))
        degrees.push_back(count_within(degree, scope_, 0, most_nodes));
    }
    settle_size(degrees.size(), &listed);
    adopt_degrees(graph, listed, degrees);
  }

  void adopt_degrees(const JsonValue& graph, const JsonValue& place, const std::vector<std::uint32_t>& degrees) {
    const double ends = std::accumulate(degrees.begin(), degrees.end(), 0.0);
    check_edges(graph, ends / 2);
    if (std::fmod(ends, 2) != 0) {
      place.reject(
          fmt::format("the degrees of the {} agents add up to {}, but each edge has two ends; make the sum even",
                      degrees.size(), ends));
    }
    std::optional<GraphFamily> family = graphs_with_degrees(degrees);
    if (!family)
      place.reject("no graph has these degrees, unless it has loops or double edges; lower the highest ones");
    adopt(graph, std::move(*family));
  }

  void groups(const JsonValue& graph) {
    graph.allow_keys({"kind", "size", "column"});
    require_whole_graph(graph);
    const std::uint32_t agents = settle_size();
    std::vector<std::vector<std::uint32_t>> members;
    if (const JsonValue* column = graph.find("column")) {
      if (graph.find("size") != nullptr) graph.reject(R"(give either "size" or "column")");
      members = table_for(graph).groups(*column);
    } else {
      const std::uint32_t size =
          count_within(graph.require("size", R"(4, or a "column" of the table)"), scope_, 1, most_nodes);
      members.resize((agents + size - 1) / size);
      for (std::uint32_t agent = 0; agent < agents; ++agent) members[agent / size].push_back(agent);
    }
    double edges = 0;
    for (const std::vector<std::uint32_t>& group : members)
      edges += 0.5 * static_cast<double>(group.size() * (group.size() - 1));
    check_edges(graph, edges);
    adopt(graph_of_groups(agents, members));
  }

  [[nodiscard]] AgentTable& table_for(const JsonValue& reader) const {
    static_cast<void>(reader.require("column", R"("household")"));
    static_cast<void>(setting_.section.require("table", R"("people.csv")"));
    return *setting_.agent_table;
  }

  void graphon(const JsonValue& graph) {
    if (const JsonValue* redraw = graph.find("redraw"))
      redraw->reject(R"(a graphon is sampled once for all runs; write it as "blocks", or sweep the "seed")");
    graph.allow_keys({"kind", "formula", "sample", "directed"});
    settle_size();
    const Syntax formula = formula_of(graph.require("formula", "\"1 - max(u, v)\""));
    const bool is_sampled = flag_in(graph, "sample").value_or(true);
    const bool is_directed = flag_in(graph, "directed").value_or(false);
    scope_.check_names(formula, {});
    const NodeId root = scope_.lower_from({.is_graphon = true}, formula, {}, Reading::initial);
    scope_.note_as_fixed(formula, {.is_graphon = true});
    const std::array places{place_leaf(model_.graph, 0), place_leaf(model_.graph, 1)};
    Evaluator evaluator(model_.graph, {&root, 1}, places);
    const double nodes = population_.size;
    const PairFunction value = [&](std::uint32_t a, std::uint32_t b) {
      const std::array at{(a + 1) / nodes, (b + 1) / nodes};
      const double own = evaluator(at).front();
      if (!(own >= 0) || std::isinf(own) || (is_sampled && own > 1)) {
        formula.reject(
            fmt::format("the graphon is {} at u = {}, v = {}; {}", own, at[0], at[1],
                        is_sampled ? "a probability lies from 0 to 1" : "a weight must be a number from 0 up"));
      }
      if (!is_directed && std::abs(evaluator(std::array{at[1], at[0]}).front() - own) > 1e-12 * own) {
        formula.reject(
            fmt::format(R"(it is not symmetric at u = {}, v = {}; if so meant, add "directed": true)", at[0], at[1]));
      }
      return own;
    };
    if (setting_.cells) {
      adopt_cells(value);
    } else if (is_sampled) {
      const Interval range = Interval::between(model_.graph, 1 / nodes, 1);
      const double bound =
          LeafBounds(model_.graph, {{places[0], range}, {places[1], range}}).of(root).high.node().value;
      const double largest = bound >= 0 && bound < 1 ? bound : 1;
      if (largest * nodes * nodes > 2 * most_edges) {
        graph.reject(fmt::format(
            "too many pairs to sample; the limit is {:g} times the largest probability; for the mean field use `cells`"_message,
            2 * most_edges));
      }
      adopt(sampled_graph(population_.size, value, largest, is_directed, setting_.seed));
    } else {
      check_edges(graph, nodes * nodes);
      adopt(weighted_graph(population_.size, [&](auto a, auto b) { return a == b ? 0 : value(a, b); }));
    }
  }

  void read_file(const JsonValue& graph) {
    require_whole_graph(graph);
    GraphFormat format{.nodes = setting_.count, .names = population_.names.listed};
    if (std::ranges::any_of(population_.layers, &Layer::is_listed) &&
        (setting_.agent_table == nullptr || setting_.agent_table->names().empty())) {
      format.source_of_names = R"(without a "table" of agents, the first layer must list them all, but it)";
      if (format.names.empty()) format.ids = population_.names.first == 0 ? Ids::from_zero : Ids::from_one;
    }
    GraphFile file = read_listed_graph(graph, std::move(format), scope_, model_.source);
    settle_size(file.adjacency.nodes(), &graph);
    if (setting_.agent_table != nullptr && setting_.agent_table->names().empty() && !file.names.listed.empty()) {
      graph.reject(
          fmt::format(R"(the nodes have names, such as '{}', so {} needs a column with them; name it with "id")",
                      file.names[0], setting_.agent_table->source()));
    }
    std::ranges::move(file.warnings, std::back_inserter(model_.warnings));
    population_.names = std::move(file.names);
    population_.graph_kind = file.contacts ? "contacts" : "listed";
    result_.layer.contacts = std::move(file.contacts);
    result_.layer.is_listed = true;
    adopt(std::move(file.adjacency));
  }

  const GraphSetting& setting_;
  Scope& scope_;
  Model& model_;
  Population& population_;
  GraphReading result_;
};

}  // namespace

GraphReading read_graph(const JsonValue* graph, const GraphSetting& setting, Scope& scope, Model& model,
                        Population& population) {
  return GraphBuilder(setting, scope, model, population).build(graph);
}

}  // namespace shoal
