// The tables of kernels/agents/attempts.hpp.
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/engine/compile/agent_plan.hpp"
#include "kernels/agents/agent_states.hpp"

namespace shoal {
namespace {

using kernels::Partners;
using kernels::Uint64;

/// Vose (1991). An agent of weight 0 is never drawn, whatever the rounding.
std::vector<Uint64> alias_table(std::vector<double> weights, Uint64 low_bits) {
  const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(weights.size());
  const auto heaviest = static_cast<Uint64>(std::ranges::max_element(weights) - weights.begin());
  std::vector<Uint64> table(weights.size());
  std::vector<std::uint32_t> light;
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t agent = 0; agent < weights.size(); ++agent) {
    table[agent] = weights[agent] > 0 ? agent : heaviest;
    ((weights[agent] /= mean) < 1 ? light : heavy).push_back(agent);
  }
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t giver = heavy.back();
    const std::uint32_t taker = light.back();
    light.pop_back();
    table[taker] = (lot_at(weights[taker]) & ~low_bits) | giver;
    weights[giver] -= 1 - weights[taker];
    if (weights[giver] >= 1) continue;
    heavy.pop_back();
    light.push_back(giver);
  }
  return table;
}

/// Rules that draw their agents alike, and never the same states.
struct RuleGroup {
  const AgentRule* first;
  kernels::Meeting meeting;
  std::map<std::size_t, std::pair<const AgentRule*, double>> rules;  ///< by cell, with their factors
  double largest = 0;                                                ///< of the factors
  double rate = 0;
  bool is_even = true;  ///< over the first agents
};

/// By state, how many seats come before its own. There are none unless Partners::seated fits the model.
std::vector<kernels::Uint32> seats_of(const Model& model) {
  const auto& population = model.get<Population>();
  const auto is_swap = [](const AgentRule& rule) {
    return rule.arity() == 2 && !rule.links && !rule.weights[1] && rule.to[0] == rule.from[1] &&
           rule.to[1] == rule.from[0];
  };
  if (!model.events.empty() || population.start_states.empty() || !std::ranges::all_of(population.rules, is_swap))
    return {};
  std::vector<kernels::Uint32> begin(population.states + 1);
  for (const std::uint8_t state : population.start_states) ++begin[state + 1];
  std::partial_sum(begin.begin(), begin.end(), begin.begin());
  return begin;
}

std::size_t cell_of(const AgentRule& rule, int states) {
  std::size_t cell = 0;
  for (const int state : rule.from) cell = (cell * states) + state;
  return cell;
}

/// The rate of attempts of each first agent, but for the rule's common factor.
std::vector<double> attempt_rates(const RuleGroup& group, std::uint32_t agents) {
  std::vector<double> rates(agents);
  for (std::uint32_t agent = 0; agent < agents; ++agent) {
    rates[agent] = entry_of(group.first->weights[0], agent);
    const double partners = group.first->links ? group.first->links->neighbours(agent) : agents - 1;
    for (int position = 1; position < group.meeting.arity; ++position)
      rates[agent] *= partners / group.meeting.scales[position];
  }
  return rates;
}

/// Groups the rules by rising rate, so that the rarest have the finest lots. There are no groups if some rule cannot be
/// attempted.
std::vector<RuleGroup> groups_of(const Model& model, const AgentPlan& plan, std::span<const kernels::Uint32> seats) {
  const auto& population = model.get<Population>();
  std::vector<RuleGroup> groups;
  for (std::size_t number = 0; number < population.rules.size(); ++number) {
    const AgentRule& rule = population.rules[number];
    if (rule.rest || !model.graph[rule.factor].is_constant() || std::pow(population.states, rule.arity()) > 65536)
      return {};
    double factor = model.graph[rule.factor].value;
    if (!seats.empty())
      factor *= (seats[rule.from[1] + 1] - seats[rule.from[1]]) / std::max(population.size - 1.0, 1.0);
    if (factor * plan.capacities[number] == 0) continue;
    const std::size_t cell = seats.empty() ? cell_of(rule, population.states) : rule.from[0];
    auto group = std::ranges::find_if(groups, [&](const RuleGroup& g) {
      return g.first->weights == rule.weights && g.first->links == rule.links && !g.rules.contains(cell);
    });
    if (group == groups.end())
      group = groups.insert(group, {.first = &rule, .meeting = plan.tables.rules[number].meeting});
    group->rules.emplace(cell, std::pair(&rule, factor));
    group->largest = std::max(group->largest, factor);
  }
  for (RuleGroup& group : groups) {
    const std::vector<double> rates = attempt_rates(group, population.size);
    const auto [low, high] = std::ranges::minmax(rates);
    group.is_even = high - low <= 4 * std::numeric_limits<double>::epsilon() * high;  // as degree * (1 / degree) is
    group.rate =
        group.largest * (group.is_even ? high * population.size : std::accumulate(rates.begin(), rates.end(), 0.0));
  }
  std::erase_if(groups, [](const RuleGroup& group) { return group.rate == 0; });
  std::ranges::stable_sort(groups, {}, &RuleGroup::rate);
  return groups;
}

/// The group has the lots from `low` to `high`, as shares of all.
std::vector<kernels::Effect> effects_of(const RuleGroup& group, int states, double low, double high) {
  std::vector<kernels::Effect> effects(std::lround(std::pow(states, std::max(group.meeting.arity, 2))));
  for (const auto& [cell, entry] : group.rules) {
    const auto& [rule, factor] = entry;
    kernels::Effect effect{.threshold =
                               lot_at(factor == group.largest ? high : low + ((high - low) * factor / group.largest))};
    std::ranges::copy(rule->to, effect.to);
    if (rule->arity() > 1) effects[cell] = effect;
    for (int partner = 0; rule->arity() == 1 && partner < states; ++partner) {
      effect.to[1] = partner;
      effects[(cell * states) + partner] = effect;
    }
  }
  return effects;
}

/// Sets the links too.
Partners partners_of(std::span<const RuleGroup> groups, kernels::Attempts& attempts) {
  const kernels::Meeting* pair = nullptr;
  for (const RuleGroup& group : groups) {
    const kernels::Meeting& own = group.meeting;
    if (own.arity == 1) continue;
    if (own.arity > 2 || own.links.weights != nullptr || own.weights[1] != nullptr) return Partners::any_way;
    if (pair != nullptr && pair->links.begin != own.links.begin) return Partners::any_way;
    pair = &own;
    attempts.links = own.links;
  }
  if (attempts.seat_begin != nullptr) return Partners::seated;
  return attempts.links.begin != nullptr ? Partners::neighbour : Partners::anyone;
}

/// Estimates the costs of the plan, in nanoseconds as measured on one core.
void weigh_costs(const Model& model, AgentPlan& plan) {
  const auto& population = model.get<Population>();
  kernels::Attempts& attempts = plan.tables.attempts;
  const double links = plan.tables.pressure_count + plan.tables.local.sum_count > 0
                           ? static_cast<double>(population.graph->targets.size())
                           : 0;
  const double pools_in_state = static_cast<double>(plan.tables.pool_count) / population.states;
  const double for_each_link = plan.own_rates.empty() ? 12 + pools_in_state : 45;
  const double event =
      100 + (4.0 * static_cast<double>(population.rules.size())) + (for_each_link * links / population.size);
  double attempt = attempts.partners != Partners::any_way && model.events.empty() ? 7 : 20;
  if (attempts.first_cells != nullptr) attempt = model.events.empty() ? 2 : 10;
  attempt += 0.5 * attempts.count;
  attempts.worth = event / attempt;
  attempts.rebuild =
      (((3 + (3 * pools_in_state) + (plan.own_rates.empty() ? 0 : 40)) * population.size) + (2 * links)) / attempt;
  plan.event_cost = attempts.count > 0 ? 6 * attempt : event;
}

}  // namespace

Uint64 lot_at(double share) {
  return share < 1 ? static_cast<Uint64>(share * 0x1p64) : std::numeric_limits<Uint64>::max();
}

void plan_attempts(AgentPlan& plan) {
  const Model& model = plan.model;
  if (plan.tables.has_local_state) {
    plan_threshold_attempts(plan);
    weigh_costs(model, plan);
    return;
  }
  const auto& population = model.get<Population>();
  const std::vector<kernels::Uint32> seats = seats_of(model);
  const std::vector<RuleGroup> groups = groups_of(model, plan, seats);
  kernels::Attempts& attempts = plan.tables.attempts;
  attempts.count = static_cast<int>(groups.size());
  attempts.low_bits = std::bit_ceil(Uint64{population.size}) - 1;
  attempts.seat_begin = plan.arrays.keep(seats);
  attempts.partners = population.size > 1 ? partners_of(groups, attempts) : Partners::any_way;
  if (!seats.empty()) {
    const Uint64 scratch =
        kernels::AgentStates::bytes_before_sums(population.size) + (2 * sizeof(kernels::Uint32) * population.size);
    plan.tables.scratch_bytes = std::max(plan.tables.scratch_bytes, scratch);
  }
  for (const RuleGroup& group : groups) attempts.rate += group.rate;
  const bool are_even = std::ranges::all_of(groups, &RuleGroup::is_even);
  std::vector<kernels::Channel> channels;
  double below = 0;
  for (const RuleGroup& group : groups) {
    const double low = below / attempts.rate;
    below += group.rate;
    channels.push_back(
        {.first_lot = lot_at(low),
         .aliases = are_even ? nullptr
                             : plan.arrays.keep(alias_table(attempt_rates(group, population.size), attempts.low_bits)),
         .meeting = group.meeting,
         .effects = plan.arrays.keep(effects_of(group, population.states, low, below / attempts.rate))});
  }
  attempts.channels = plan.arrays.keep(std::move(channels));
  weigh_costs(model, plan);
}

}  // namespace shoal
