#include "host/methods/mean_field/pairs/pair_classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>

#include "host/model/agents/leaves.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Numbers by their bits, so that one NaN equals another.
using ClassKey = std::vector<std::uint64_t>;

void append_to(ClassKey& key, double value) { key.push_back(std::bit_cast<std::uint64_t>(value)); }

std::vector<Column> columns_that_matter(const Model& model) {
  const Population& population = population_of(model);
  std::vector<Column> columns;
  std::vector<NodeId> rests;
  for (const AgentRule& rule : population.rules) {
    columns.insert(columns.end(), rule.weights.begin(), rule.weights.end());
    rests.push_back(rule.rest.value_or(rule.factor));
  }
  for (const AgentLeaf& leaf : leaves_read(model.graph, population, rests)) columns.push_back(leaf.column);
  for (const AgentTotal& total : population.totals) columns.push_back(total.column);
  for (const EdgeTotal& total : population.edge_totals)
    columns.insert(columns.end(), {total.column, total.sum.weights});
  for (const Layer& layer : population.layers) {
    if (!layer.graph->weights.empty())
      columns.push_back(std::make_shared<const std::vector<double>>(layer.graph->degrees()));
  }
  std::erase(columns, nullptr);
  return columns;
}

double link_between(const Adjacency& graph, std::uint32_t from, std::uint32_t to) {
  const std::span row = std::span(graph.targets).subspan(graph.begin[from], graph.neighbours(from));
  const auto found = std::ranges::lower_bound(row, to);
  if (found == row.end() || *found != to) return 0;
  return graph.weights.empty() ? 1 : graph.weights[graph.begin[from] + (found - row.begin())];
}

void classify_agents(const Model& model, PairClasses& classes) {
  const Population& population = population_of(model);
  const std::vector<Column> columns = columns_that_matter(model);
  std::map<ClassKey, int> numbers;
  ClassKey key;
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    key.clear();
    for (const Layer& layer : population.layers) key.push_back(layer.graph->neighbours(agent));
    for (const Column& column : columns) append_to(key, (*column)[agent]);
    const auto [known, is_new] = numbers.try_emplace(key, static_cast<int>(numbers.size()));
    if (is_new) classes.agents.push_back({.example = agent, .start = std::vector<double>(population.states)});
    AgentClass& own = classes.agents[classes.class_of.emplace_back(known->second)];
    ++own.size;
    for (int state = 0; state < population.states; ++state)
      own.start[state] += population.start_probability(agent, state);
  }
}

void classify_edges(const Model& model, int layer, PairClasses& classes) {
  constexpr double most_pairs = 5e6;
  const Population& population = population_of(model);
  const std::size_t states = population.states;
  std::map<ClassKey, std::size_t> numbers;
  ClassKey key;
  EdgeClass edge{.layer = layer,
                 .links = std::vector<std::array<double, 2>>(population.rules.size()),
                 .start = std::vector<double>(states * states)};
  const auto add = [&](std::uint32_t a, std::uint32_t b, double weight) {
    edge.ends = {classes.class_of[a], classes.class_of[b]};
    key.assign(edge.ends.begin(), edge.ends.end());
    append_to(key, edge.weight = weight);
    for (std::size_t number = 0; number < population.rules.size(); ++number) {
      const AgentRule& rule = population.rules[number];
      if (!rule.links || rule.layer != layer) continue;
      edge.links[number] = {link_between(*rule.links, a, b), link_between(*rule.links, b, a)};
      for (const double link : edge.links[number]) append_to(key, link);
    }
    const auto [known, is_new] = numbers.try_emplace(key, classes.edges.size());
    if (is_new) classes.edges.push_back(edge);
    if (static_cast<double>(classes.edges.size() * states * states) > most_pairs) {
      throw InputError(
          fmt::format("{}: the pair approximation would follow too many kinds of pair; the limit is {:g}; round "
                      "the attributes and the weights to a few values",
                      model.source, most_pairs));
    }
    for (std::size_t cell = 0; cell < states * states; ++cell) {
      classes.edges[known->second].start[cell] += population.start_probability(a, static_cast<int>(cell / states)) *
                                                  population.start_probability(b, static_cast<int>(cell % states));
    }
  };
  for (std::uint32_t a = 0; a < population.size; ++a) {
    population.layers[layer].graph->for_each(a, [&](std::uint32_t b, double weight) {
      if (std::pair(classes.class_of[a], a) < std::pair(classes.class_of[b], b)) add(a, b, weight);
    });
  }
}

}  // namespace

PairClasses::PairClasses(const Model& model) {
  classify_agents(model, *this);
  for (int layer = 0; layer < std::ssize(population_of(model).layers); ++layer) classify_edges(model, layer, *this);
}

}  // namespace shoal
