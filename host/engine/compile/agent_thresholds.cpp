// The tables of kernels/agents/threshold_attempts.hpp.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "host/engine/compile/agent_plan.hpp"
#include "host/model/agents/leaves.hpp"
#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

using kernels::Uint32;

/// Whether each rule has one agent, and a rate that follows from its attributes and the counts of its neighbours.
bool has_rates_of_counts(const AgentPlan& plan) {
  const Population& population = plan.population;
  const Graph& graph = plan.model.graph;
  const auto is_plain_rule = [&](const AgentRule& rule) {
    const NodeId rest = rule.rest.value_or(rule.factor);
    const std::vector<int> entries = graph.entries_read({&rest, 1});
    return rule.arity() == 1 && !rule.delay && graph[rule.factor].is_constant() && !graph[rest].reads_time &&
           (entries.empty() || entries.front() >= plan.model.state_size());
  };
  const auto is_count = [&](const NeighbourSum& sum) {
    return !sum.weights && sum.state != any_state && population.layers[sum.layer].graph->weights.empty();
  };
  return plan.graphs.empty() && population.moves.empty() && population.edge_totals.empty() &&
         population.is_infected.empty() && plan.tables.local.at.entered == 0 &&
         std::ranges::all_of(population.rules, is_plain_rule) && std::ranges::all_of(plan.sums, is_count);
}

/// Agents with the same degrees and attributes form a class. A class has a cell for each state of the agent and each
/// count of its neighbours in the states that the rates read.
class RateTable {
 public:
  explicit RateTable(const AgentPlan& plan)
      : population_(plan.population),
        graph_(plan.model.graph),
        rests_(rests_of(population_)),
        leaves_(leaves_read(graph_, population_, rests_)),
        steps_(population_.layers.size(), std::vector<Uint32>(population_.states)) {
    double step = population_.states;
    for (const NeighbourSum& sum : plan.sums) {
      // If all states are read, the count of the first is what the others leave.
      if (sum.state == 0 && std::ranges::count(plan.sums, sum.layer, &NeighbourSum::layer) == population_.states)
        continue;
      axes_.push_back({sum.layer, sum.state, step});
      steps_[sum.layer][sum.state] = static_cast<Uint32>(std::min(step, most_cells));
      step *= 1 + std::ranges::max(population_.layers[sum.layer].graph->degrees());
    }
  }

  /// Returns false if the table would be too large, or has a rate that is negative or not finite.
  bool fill() {
    Evaluator evaluator(graph_, rests_, nodes_of(leaves_));
    std::map<std::vector<double>, Uint32> classes;
    std::vector<double> key;
    for (Uint32 agent = 0; agent < population_.size; ++agent) {
      key.clear();
      for (int layer = 0; layer < std::ssize(steps_); ++layer) key.push_back(degree(layer, agent));
      for (const AgentRule& rule : population_.rules) key.push_back(entry_of(rule.weights[0], agent));
      for (const AgentLeaf& leaf : leaves_) key.push_back(entry_of(leaf.column, agent));
      if (std::ranges::any_of(key, [](double value) { return std::isnan(value); })) return false;
      const auto [known, is_new] = classes.try_emplace(key, cells_);
      if (is_new && !add_class(agent, evaluator)) return false;
      Uint32& cell = first_cells.emplace_back(known->second);
      for (int layer = 0; layer < std::ssize(steps_); ++layer) cell += degree(layer, agent) * steps_[layer][0];
    }
    return true;
  }

  [[nodiscard]] const std::vector<Uint32>& steps(int layer) const { return steps_[layer]; }

  std::vector<Uint32> first_cells;
  std::vector<std::vector<double>> rates;  ///< by rule and cell

 private:
  static constexpr double most_cells = 1U << 22U;

  struct Axis {
    int layer;
    int state;
    double step;
  };

  static std::vector<NodeId> rests_of(const Population& population) {
    std::vector<NodeId> rests;
    for (const AgentRule& rule : population.rules) rests.push_back(rule.rest.value_or(rule.factor));
    return rests;
  }

  [[nodiscard]] Uint32 degree(int layer, Uint32 agent) const {
    return population_.layers[layer].graph->neighbours(agent);
  }

  /// Fills the counts of the agent's neighbours in a cell, by layer and state. Returns whether it can have those.
  bool read_cell(Uint32 agent, double cell, std::vector<std::vector<double>>& counts) const {
    for (int layer = 0; layer < std::ssize(steps_); ++layer) counts[layer].assign(population_.states, 0);
    for (const Axis& axis : std::views::reverse(axes_))
      cell -= axis.step * (counts[axis.layer][axis.state] = std::floor(cell / axis.step));
    for (int layer = 0; layer < std::ssize(steps_); ++layer) {
      const double others = degree(layer, agent) - std::accumulate(counts[layer].begin(), counts[layer].end(), 0.0);
      if (others < 0) return false;
      if (steps_[layer][0] == 0) counts[layer][0] = others;
    }
    return true;
  }

  bool add_class(Uint32 agent, Evaluator& evaluator) {
    double size = population_.states;
    for (const Axis& axis : axes_) size += axis.step * degree(axis.layer, agent);
    if ((cells_ + size) * static_cast<double>(rests_.size()) > 2 * most_cells) return false;
    const Uint32 first = std::exchange(cells_, cells_ + static_cast<Uint32>(size));
    rates.resize(rests_.size());
    for (std::vector<double>& own : rates) own.resize(cells_);
    std::vector<std::vector<double>> counts(steps_.size());
    std::vector<double> inputs;
    for (Uint32 cell = first; cell < cells_; cell += population_.states) {
      if (!read_cell(agent, cell - first, counts)) continue;
      inputs.clear();
      for (const AgentLeaf& leaf : leaves_)
        inputs.push_back(leaf.column ? (*leaf.column)[agent] : counts[leaf.sum.layer][leaf.sum.state]);
      const std::span<const double> rests = evaluator(inputs);
      for (std::size_t j = 0; j < rests.size(); ++j) {
        const AgentRule& rule = population_.rules[j];
        const double rate = graph_[rule.factor].value * entry_of(rule.weights[0], agent) * (rule.rest ? rests[j] : 1);
        if (!is_usable_rate(rate)) return false;
        rates[j][cell + rule.from[0]] = rate;
      }
    }
    return true;
  }

  const Population& population_;
  const Graph& graph_;
  std::vector<NodeId> rests_;
  std::vector<AgentLeaf> leaves_;
  std::vector<Axis> axes_;
  std::vector<std::vector<Uint32>> steps_;  ///< by layer and state
  Uint32 cells_ = 0;
};

/// A state's first rule is in the first channel, its second in the second, and so on.
std::vector<kernels::Channel> channels_of(AgentPlan& plan, const RateTable& table) {
  const std::vector<AgentRule>& rules = plan.population.rules;
  std::vector<std::vector<std::size_t>> members;
  std::vector<double> largest;
  std::vector<std::size_t> taken(plan.population.states);
  for (std::size_t j = 0; j < rules.size(); ++j) {
    const double own = std::ranges::max(table.rates[j]);
    if (own == 0) continue;
    const std::size_t number = taken[rules[j].from[0]]++;
    members.resize(std::max(members.size(), number + 1));
    largest.resize(members.size());
    members[number].push_back(j);
    largest[number] = std::max(largest[number], own);
  }
  const double total = std::accumulate(largest.begin(), largest.end(), 0.0);
  plan.tables.attempts.rate = total * plan.population.size;
  std::vector<kernels::Channel> channels;
  double below = 0;
  for (std::size_t number = 0; number < members.size(); below += largest[number++]) {
    std::vector<kernels::Effect> effects(table.rates.front().size());
    for (const std::size_t j : members[number]) {
      for (std::size_t cell = rules[j].from[0]; cell < effects.size(); cell += plan.population.states)
        effects[cell] = {lot_at((below + table.rates[j][cell]) / total), {static_cast<unsigned char>(rules[j].to[0])}};
    }
    channels.push_back({.first_lot = lot_at(below / total), .effects = plan.arrays.keep(std::move(effects))});
  }
  return channels;
}

}  // namespace

void plan_threshold_attempts(AgentPlan& plan) {
  if (!has_rates_of_counts(plan)) return;
  RateTable table(plan);
  if (!table.fill()) return;
  std::vector<kernels::Influence> influences;
  for (int layer = 0; layer < std::ssize(plan.population.layers); ++layer) {
    influences.push_back(
        {plan.reverse_of(layer, *plan.population.layers[layer].graph), plan.arrays.keep(table.steps(layer))});
  }
  std::vector<kernels::Channel> channels = channels_of(plan, table);
  kernels::Attempts& attempts = plan.tables.attempts;
  attempts.count = static_cast<int>(channels.size());
  attempts.channels = plan.arrays.keep(std::move(channels));
  attempts.influence_count = static_cast<int>(influences.size());
  attempts.influences = plan.arrays.keep(std::move(influences));
  attempts.first_cells = plan.arrays.keep(std::move(table.first_cells));
  plan.tables.local.at.cells = plan.take_scratch(sizeof(Uint32) * plan.population.size);
}

}  // namespace shoal
