// The tables of kernels/agents/pools.hpp.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "host/engine/compile/agent_plan.hpp"
#include "host/model/agents/neighbour_sums.hpp"
#include "host/model/agents/own_rates.hpp"
#include "kernels/agents/agent_states.hpp"

namespace shoal {
namespace {

class PoolPlanner {
 public:
  PoolPlanner(Graph& graph, AgentPlan& plan)
      : graph_(graph),
        population_(plan.population),
        plan_(plan),
        pressures_of_(population_.states),
        pools_of_(population_.states) {}

  void add(const AgentRule& rule) {
    kernels::Rule own{.meeting = meeting_of(rule),
                      .pressure = -1,
                      .thinning = rule.rest && !rule.centre ? plan_.add_formula(*rule.rest, rule.rest_bound) : -1,
                      .own_rate = -1,
                      .centre = rule.centre.value_or(0),
                      .waits = rule.delay || plan_.tables.local.drawn.are_used(),
                      .rewires = rule.rewires_to.has_value(),
                      .new_pool = -1};
    std::ranges::copy(rule.from, own.from);
    std::ranges::copy(rule.to, own.to);
    std::ranges::fill(own.pools, -1);
    if (const int state = rule.rewires_to.value_or(any_state); state != any_state)
      own.new_pool = pool_for(state, -1, weighing_of(nullptr));
    const Weighing* const on_graph = rule.links && !own.waits ? &weighing_on_graph(rule) : nullptr;
    if (on_graph != nullptr) own.pressure = pressure_for(rule, *on_graph);
    double capacity = 1;
    for (int position = 0; position < rule.arity() && !own.waits; ++position) {
      if (rule.links && position > 1) capacity /= own.meeting.scales[position];
      if (position == rule.centre || (rule.links && position != own.centre)) continue;
      const Weighing& weighing = on_graph != nullptr ? *on_graph : weighing_of(rule.weights[position]);
      own.pools[position] = pool_for(rule.from[position], own.pressure, weighing);
      capacity *= weighing.sum;
    }
    if (rule.centre) add_own_rate(rule, on_graph, capacity, own);
    rules_.push_back(own);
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

  kernels::Meeting meeting_of(const AgentRule& rule) {
    kernels::Meeting meeting{.arity = rule.arity(),
                             .links = rule.links ? plan_.links_of(rule.layer, *rule.links) : kernels::Links{}};
    const double link = rule.links && !rule.links->weights.empty() ? std::ranges::max(rule.links->weights) : 1;
    for (int position = 1; position < rule.arity(); ++position) {
      const double largest = link * (rule.weights[position] ? std::ranges::max(*rule.weights[position]) : 1);
      meeting.weights[position] = plan_.arrays.borrow(rule.weights[position]);
      meeting.scales[position] = largest > 0 ? 1 / largest : 1;
    }
    return meeting;
  }

  // Partners after the second are drawn evenly among all neighbours, so each multiplies the weight by their number.
  const Weighing& weighing_on_graph(const AgentRule& rule) {
    const int centre = rule.centre.value_or(0);
    const Column& own = rule.weights[centre];
    const Column& others = rule.weights[1 - centre];
    const auto [entry, is_new] = weighings_.try_emplace({own, rule.links.get(), others, rule.arity() - centre});
    Weighing& weighing = entry->second;
    if (!is_new) return weighing;
    const Layer& layer = population_.layers[rule.layer];
    std::vector<double> weights(population_.size);
    std::vector<double> pressures(population_.size);
    for (std::uint32_t agent = 0; agent < population_.size; ++agent) {
      rule.links->for_each(agent, [&](std::uint32_t other, double link) {
        pressures[centre == 0 ? agent : other] += link * entry_of(others, centre == 0 ? other : agent);
      });
      weights[agent] = entry_of(own, agent) * std::pow(rule.links->neighbours(agent), rule.arity() - 2);
    }
    weighing.sum = layer.changes() ? heaviest_total(layer, own, others)
                                   : std::inner_product(weights.begin(), weights.end(), pressures.begin(), 0.0);
    const double heaviest = layer.changes() ? heaviest_row(layer, others) : std::ranges::max(pressures);
    weighing.weights = rule.arity() > 2 ? plan_.arrays.keep(std::move(weights)) : plan_.arrays.borrow(own);
    if (heaviest > 0 && (others || !rule.links->weights.empty() || !layer.edge_weights().empty()))
      weighing.pressure_scale = std::ldexp(1, 59 - std::ilogb(heaviest));
    return weighing;
  }

  /// The pressure on the rule's centre, from the other of its first two agents.
  int pressure_for(const AgentRule& rule, const Weighing& weighing) {
    const int other = 1 - rule.centre.value_or(0);
    const auto state = static_cast<unsigned char>(rule.from[other]);
    kernels::Links links = plan_.links_of(rule.layer, *rule.links);
    kernels::Links reverse = plan_.reverse_of(rule.layer, *rule.links);
    if (other == 0) std::swap(links, reverse);
    const double* const weights = plan_.arrays.borrow(rule.weights[other]);
    for (const int known : pressures_of_[state]) {
      const kernels::Pressure& own = pressures_[known];
      if (own.links.begin == links.begin && own.links.changing == links.changing && own.weights == weights &&
          own.scale == weighing.pressure_scale)
        return known;
    }
    pressures_.push_back({state, links, reverse, weights, weighing.pressure_scale});
    return pressures_of_[state].emplace_back(pressures_.size() - 1);
  }

  /// A rest that reads only the centre and the parameters is its own bound, and needs no thinning.
  void add_own_rate(const AgentRule& rule, const Weighing* on_graph, double capacity, kernels::Rule& own) {
    const NodeId rest = rule.rest.value_or(rule.factor);
    const Interval range = bound_own_rate(graph_, population_, rule);
    const bool is_exact = range.is_point() && range.low.id == rest;
    if (!is_exact) own.thinning = plan_.add_formula(rest, rest);
    const auto is_since = [](const AgentLeaf& leaf) { return leaf.kind == AgentLeaf::Kind::since; };
    const double factor = graph_[rule.factor].value;
    own.own_rate = static_cast<int>(plan_.own_rates.size());
    // The bound is on the size, so that candidates also fall where the rate is negative, and expose it.
    plan_.own_rates.push_back(
        {.rule = static_cast<int>(rules_.size()),
         .pressure = own.pressure,
         .pressure_unit = on_graph != nullptr ? 1 / on_graph->pressure_scale : 1,
         .weights = on_graph != nullptr ? on_graph->weights : nullptr,
         .formula =
             is_exact ? plan_.add_formula(rest, rest) : plan_.add_formula(max(range.high, -range.low).id, range.low.id),
         .has_windows =
             graph_[rest].reads_time || std::ranges::any_of(leaves_read(graph_, population_, {&rest, 1}), is_since),
         .scale = capacity * (factor > 0 && std::isfinite(factor) ? factor : 1)});
  }

  int pool_for(unsigned char state, int pressure, const Weighing& weighing) {
    for (const int known : pools_of_[state]) {
      if (pools_[known].pressure == pressure && pools_[known].weights == weighing.weights) return known;
    }
    const double scale = weighing.sum > 0 ? kernels::full_pool / (weighing.sum * weighing.pressure_scale) : 0;
    pools_.push_back({state, pressure, weighing.weights, scale});
    return pools_of_[state].emplace_back(pools_.size() - 1);
  }

  Graph& graph_;
  const Population& population_;
  AgentPlan& plan_;
  std::vector<kernels::Rule> rules_;
  std::vector<kernels::Pressure> pressures_;
  std::vector<kernels::Pool> pools_;
  std::vector<std::vector<int>> pressures_of_;
  std::vector<std::vector<int>> pools_of_;
  std::map<std::tuple<Column, const Adjacency*, Column, int>, Weighing> weighings_;
};

}  // namespace

void plan_pools(Graph& graph, AgentPlan& plan) {
  PoolPlanner planner(graph, plan);
  for (const AgentRule& rule : plan.population.rules) planner.add(rule);
  planner.finish();
}

}  // namespace shoal
