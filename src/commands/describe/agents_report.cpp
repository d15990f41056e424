#include "src/commands/describe/agents_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "host/model/agents/population.hpp"
#include "host/support/wording.hpp"

namespace shoal::report {
namespace {

std::vector<std::string> state_names(const Model& model) {
  std::vector<std::string> names = model.reported_names();
  names.resize(model.species.size());
  return names;
}

/// The degree, and then the model's own.
std::vector<Attribute> shown_attributes(const Population& population) {
  std::vector<Attribute> attributes = population.attributes;
  if (population.graph && std::ranges::count(attributes, "degree", &Attribute::name) == 0) {
    attributes.insert(attributes.begin(),
                      {"degree", std::make_shared<const std::vector<double>>(population.graph->degrees())});
  }
  return attributes;
}

Json probabilities_document(const Model& model, const AgentChances& probabilities, Times times) {
  const auto& population = model.get<Population>();
  const auto by_state = [&](const std::vector<double>& values) {
    return by_name_and_time(state_names(model), times.size(), [&](std::size_t k, std::size_t state) {
      Json row = Json::array();
      for (std::size_t agent = 0; agent < population.size; ++agent)
        row.push_back(values[(((k * population.size) + agent) * population.states) + state]);
      return row;
    });
  };
  Json document = {{"names", Json::array()}, {"attributes", Json::object()}};
  for (std::uint32_t agent = 0; agent < population.size; ++agent) document["names"].push_back(population.names[agent]);
  for (const auto& [name, column] : shown_attributes(population)) append(document["attributes"], name, *column);
  append(document, "mean", by_state(probabilities.mean));
  if (!probabilities.standard_error.empty()) append(document, "stderr", by_state(probabilities.standard_error));
  return document;
}

Table saved_probabilities(const Model& model, const AgentChances& probabilities, Times times,
                          const std::string& prefix) {
  std::vector<std::string> columns{"agent", "state", prefix + "chance"};
  if (!probabilities.standard_error.empty()) columns.push_back(prefix + "chance_stderr");
  const auto rows = [&model, &probabilities, times](const RowSink& sink) {
    const auto& population = model.get<Population>();
    for (std::size_t k = 0; k < probabilities.mean.size(); ++k) {
      const std::size_t row = k / population.states;
      std::vector<Cell> cells{population.names[row % population.size], model.species[k % population.states].name,
                              probabilities.mean[k]};
      if (!probabilities.standard_error.empty()) cells.emplace_back(probabilities.standard_error[k]);
      sink(led_by_time(times, row / population.size, std::move(cells)));
    }
  };
  return {prefix + "agents", led_by_time(times, columns), rows, led_by_time(times, {"agent", "state"})};
}

/// A table of a dozen agents from first to last, and the first few states.
Table shown_probabilities(const Model& model, const AgentChances& probabilities, std::string caption) {
  const auto& population = model.get<Population>();
  std::vector<std::string> columns = state_names(model);
  columns.resize(std::min<std::size_t>(columns.size(), 6));
  const std::size_t states = columns.size();
  columns.insert(columns.begin(), population.cell_size ? "cell" : "agent");
  const auto rows = [&population, &probabilities, states](const RowSink& sink) {
    const std::size_t shown = std::min<std::size_t>(population.size, 12);
    for (std::size_t k = 0; k < shown; ++k) {
      const std::size_t agent = k * (population.size - 1) / std::max<std::size_t>(shown - 1, 1);
      const std::size_t first = probabilities.mean.size() - ((population.size - agent) * population.states);
      std::vector<Cell> row{population.names[agent]};
      for (std::size_t at = first; at < first + states; ++at) {
        row.push_back(probabilities.standard_error.empty()
                          ? Cell(probabilities.mean[at])
                          : Estimate{probabilities.mean[at], probabilities.standard_error[at]});
      }
      sink(row);
    }
  };
  return {std::move(caption), columns, rows};
}

struct GraphFacts {
  bool is_directed = false;
  bool is_weighted = false;
  std::int64_t edges;
  std::int64_t isolated = 0;

  explicit GraphFacts(const Population& population) : edges(std::int64_t{population.size} * (population.size - 1) / 2) {
    const Adjacency* const graph = population.graph.get();
    if (graph == nullptr) return;
    is_directed = !graph->is_symmetric;
    is_weighted = !graph->weights.empty();
    edges = graph->edges();
    const std::vector<double> entering = graph->in_degrees();
    for (std::uint32_t node = 0; node < graph->nodes(); ++node)
      isolated += graph->neighbours(node) == 0 && entering[node] == 0 ? 1 : 0;
  }
};

std::string graph_phrase(const Population& population, const GraphFacts& facts) {
  const std::string isolated = facts.isolated > 0 ? " and " + counted(facts.isolated, "isolated node") : "";
  const Layer* const only = population.layers.size() == 1 ? &population.layers.front() : nullptr;
  if (only != nullptr && only->contacts) {
    return fmt::format("{} of {}{}", counted(only->contacts->list.size(), "timed contact"),
                       counted(facts.edges, "pair"), isolated);
  }
  return fmt::format("a {}{}{} graph of {}{}{}", facts.is_directed ? "directed " : "",
                     facts.is_weighted ? "weighted " : "", population.graph_kind, counted(facts.edges, "edge"),
                     isolated, only != nullptr && only->redrawn ? ", as in one of the draws" : "");
}

std::int64_t contact_count(const Layer& layer) { return layer.contacts ? std::ssize(layer.contacts->list) : 0; }

/// Adds nothing for one graph that stays as it is.
void add_layers(Report& report, const Population& population) {
  const std::vector<Layer>& layers = population.layers;
  if (layers.empty() || (layers.front().name.empty() && !layers.front().changes())) return;
  report.document = [&layers, rest = report.document] {
    Json document = rest();
    for (const Layer& layer : layers) {
      document["agents"]["layers"].push_back({{"name", layer.name},
                                              {"edges", std::int64_t{layer.graph->edges()}},
                                              {"contacts", contact_count(layer)},
                                              {"redrawn", layer.redrawn != nullptr},
                                              {"rewired", layer.is_rewired}});
    }
    return document;
  };
  if (layers.front().name.empty()) return;
  report.shown.push_back(
      {.name = "", .columns = {"layer", "edges", "timed contacts"}, .rows = [&layers](const RowSink& sink) {
         for (const Layer& layer : layers) sink({layer.name, std::int64_t{layer.graph->edges()}, contact_count(layer)});
       }});
}

}  // namespace

void add_agent_probabilities(Report& report, const Model& model, const AgentChances& probabilities, Times times,
                             Standing standing) {
  if (probabilities.mean.empty()) return;
  const bool is_beside = standing == Standing::beside;
  report.document = [&, times, is_beside, rest = report.document] {
    Json document = rest();
    append(is_beside ? document["simulation"] : document, "agents",
           probabilities_document(model, probabilities, times));
    return document;
  };
  report.saved.push_back(saved_probabilities(model, probabilities, times, is_beside ? "simulated_" : ""));
  report.shown.push_back(
      shown_probabilities(model, probabilities,
                          fmt::format("{} of each state{}", is_beside ? "The simulated probability" : "The probability",
                                      times.empty() ? "" : " " + at_last(times))));
  const char* source = probabilities.standard_error.empty() ? "the mean field" : "the simulation";
  if (standing == Standing::posterior) source = "the posterior";
  report.figures = [&, times, source, rest = report.figures] {
    std::vector<Figure> figures = rest();
    std::ranges::move(probability_figures(model, probabilities, times, source), std::back_inserter(figures));
    return figures;
  };
}

void add_population(Report& report, const Model& model) {
  const auto& population = model.get<Population>();
  const GraphFacts facts(population);
  const std::vector<Attribute> attributes = shown_attributes(population);
  report.headline = fmt::format("{}: {} with {} and {}, on {}", model.name, counted(population.size, "agent"),
                                counted(population.states, "state"), counted(population.rules.size(), "transition"),
                                graph_phrase(population, facts));
  report.document = [&population, facts, rest = report.document] {
    Json document = rest();
    for (Json& reaction : document["reactions"]) reaction.erase("initial_propensity");
    Json names = Json::array();
    for (const Attribute& attribute : population.attributes) names.push_back(attribute.name);
    append(document, "agents",
           {{"count", population.size},
            {"attributes", names},
            {"graph",
             {{"kind", population.graph_kind},
              {"edges", facts.edges},
              {"directed", facts.is_directed},
              {"weighted", facts.is_weighted},
              {"isolated", facts.isolated}}}});
    return document;
  };
  add_layers(report, population);
  report.figures = [&model] { return population_figures(model); };
  if (attributes.empty()) return;
  report.shown.push_back(
      {.name = "", .columns = {"attribute", "least", "mean", "most"}, .rows = [attributes](const RowSink& sink) {
         for (const auto& [name, column] : attributes) {
           const auto [low, high] = std::ranges::minmax(*column);
           sink({name, low, std::reduce(column->begin(), column->end()) / static_cast<double>(column->size()), high});
         }
       }});
  report.saved.push_back({"attributes",
                          {"agent", "attribute", "value"},
                          [&population, attributes](const RowSink& sink) {
                            for (std::uint32_t agent = 0; agent < population.size; ++agent) {
                              for (const auto& [name, column] : attributes)
                                sink({population.names[agent], name, (*column)[agent]});
                            }
                          },
                          {"agent", "attribute"}});
}

}  // namespace shoal::report
