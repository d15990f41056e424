// The tables of kernels/agents/pools.hpp.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "host/engine/compile/agent_plan.hpp"
#include "kernels/agents/agent_states.hpp"

namespace shoal {
namespace {

class PoolPlanner {
 public:
  PoolPlanner(const Population& population, AgentPlan& plan)
      : population_(population), plan_(plan), pressures_of_(population.states), pools_of_(population.states) {}

  void add(const AgentRule& rule) {
    kernels::Rule& own = rules_.emplace_back(
        kernels::Rule{.meeting = meeting_of(rule, plan_.arrays), .is_thinned = rule.rest.has_value()});
    std::ranges::copy(rule.from, own.from);
    std::ranges::copy(rule.to, own.to);
    std::ranges::fill(own.pools, -1);
    double capacity = 1;
    for (int position = 0; position < rule.arity(); ++position) {
      if (rule.links && position > 0) {
        capacity /= position > 1 ? own.meeting.scales[position] : 1;
        continue;
      }
      const Weighing& weighing = rule.links ? weighing_on_graph(rule) : weighing_of(rule.weights[position]);
      own.pools[position] = pool_for(rule.from[position], rule.links ? pressure_for(rule, weighing) : -1, weighing);
      capacity *= weighing.sum;
    }
    plan_.capacities.push_back(capacity);
  }

  void finish() {
    kernels::AgentTables& tables = plan_.tables;
    for (std::uint32_t sums = population_.size; sums > 1 || tables.levels == 0; ++tables.levels) {
      sums = (sums + kernels::fan_out - 1) / kernels::fan_out;
      tables.level_begin[tables.levels + 1] = tables.level_begin[tables.levels] + sums;
    }
    const std::size_t sums =
        (pressures_.size() * population_.size) + (pools_.size() * tables.level_begin[tables.levels]);
    tables.scratch_bytes = kernels::AgentStates::bytes_before_sums(population_.size) + (sums * sizeof(kernels::Int64));
    tables.pressure_count = static_cast<int>(pressures_.size());
    tables.pool_count = static_cast<int>(pools_.size());
    tables.rules = plan_.arrays.keep(std::move(rules_));
    tables.pressures = plan_.arrays.keep(std::move(pressures_));
    tables.pools = plan_.arrays.keep(std::move(pools_));
    tables.pressures_of = plan_.arrays.keep_rows(pressures_of_);
    tables.pools_of = plan_.arrays.keep_rows(pools_of_);
  }

 private:
  /// What the pools of one kind have in common, whatever their states.
  struct Weighing {
    const double* weights;
    double sum;                 ///< over all agents, each with the pressure of all its neighbours
    double pressure_scale = 1;  ///< units for a pressure of 1
  };

  const Weighing& weighing_of(const Column& column) {
    const auto [entry, is_new] = weighings_.try_emplace({column, nullptr, nullptr, 0});
    if (is_new) {
      entry->second = {plan_.arrays.borrow(column),
                       column ? std::accumulate(column->begin(), column->end(), 0.0) : population_.size};
    }
    return entry->second;
  }

  // Partners after the second are drawn evenly among all neighbours, so each multiplies the weight by their number.
  const Weighing& weighing_on_graph(const AgentRule& rule) {
    const auto [entry, is_new] =
        weighings_.try_emplace({rule.weights[0], rule.links.get(), rule.weights[1], rule.arity()});
    Weighing& weighing = entry->second;
    if (!is_new) return weighing;
    std::vector<double> weights(population_.size);
    double heaviest = 0;
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      double pressure = 0;
      rule.links->for_each(
          agent, [&](std::uint32_t other, double link) { pressure += link * entry_of(rule.weights[1], other); });
      weights[agent] = entry_of(rule.weights[0], agent) * std::pow(rule.links->neighbours(agent), rule.arity() - 2);
      weighing.sum += weights[agent] * pressure;
      heaviest = std::max(heaviest, pressure);
    }
    weighing.weights = rule.arity() > 2 ? plan_.arrays.keep(std::move(weights)) : plan_.arrays.borrow(rule.weights[0]);
    if (heaviest > 0 && (rule.weights[1] || !rule.links->weights.empty()))
      weighing.pressure_scale = std::ldexp(1, 59 - std::ilogb(heaviest));
    return weighing;
  }

  int pressure_for(const AgentRule& rule, const Weighing& weighing) {
    const auto state = static_cast<unsigned char>(rule.from[1]);
    const kernels::Links links = plan_.arrays.borrow(rule.links.get());
    const double* const weights = plan_.arrays.borrow(rule.weights[1]);
    for (const int known : pressures_of_[state]) {
      if (pressures_[known].links.begin == links.begin && pressures_[known].weights == weights) return known;
    }
    const Adjacency*& reverse = reverses_[rule.links.get()];
    if (reverse == nullptr)
      reverse = rule.links->is_symmetric ? rule.links.get() : &plan_.arrays.own(rule.links->transposed());
    pressures_.push_back({state, links, plan_.arrays.borrow(reverse), weights, weighing.pressure_scale});
    return pressures_of_[state].emplace_back(pressures_.size() - 1);
  }

  int pool_for(unsigned char state, int pressure, const Weighing& weighing) {
    for (const int known : pools_of_[state]) {
      if (pools_[known].pressure == pressure && pools_[known].weights == weighing.weights) return known;
    }
    const double scale = weighing.sum > 0 ? kernels::full_pool / (weighing.sum * weighing.pressure_scale) : 0;
    pools_.push_back({state, pressure, weighing.weights, scale});
    return pools_of_[state].emplace_back(pools_.size() - 1);
  }

  const Population& population_;
  AgentPlan& plan_;
  std::vector<kernels::Rule> rules_;
  std::vector<kernels::Pressure> pressures_;
  std::vector<kernels::Pool> pools_;
  std::vector<std::vector<int>> pressures_of_;
  std::vector<std::vector<int>> pools_of_;
  std::map<std::tuple<Column, const Adjacency*, Column, int>, Weighing> weighings_;
  std::map<const Adjacency*, const Adjacency*> reverses_;
};

}  // namespace

void plan_pools(const Population& population, AgentPlan& plan) {
  PoolPlanner planner(population, plan);
  for (const AgentRule& rule : population.rules) planner.add(rule);
  planner.finish();
}

}  // namespace shoal
