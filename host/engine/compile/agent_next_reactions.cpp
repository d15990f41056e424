// The tables of kernels/agents/next_reactions.hpp.
#include <algorithm>

#include "host/engine/compile/agent_plan.hpp"
#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

/// The rule has a constant rate and moves one agent, alone or on a link that lasts.
bool can_be_drawn(const Model& model, const AgentRule& rule) {
  const Node& factor = model.graph[rule.factor];
  if (rule.rest || !factor.is_constant() || !is_usable_rate(factor.value)) return false;
  if (rule.arity() == 1) return true;
  if (rule.arity() > 2 || !rule.links) return false;
  const Layer& layer = population_of(model).layers[rule.layer];
  return !layer.contacts && !layer.is_rewired && (rule.from[0] == rule.to[0] || rule.from[1] == rule.to[1]);
}

kernels::DrawnRule drawn_rule(AgentPlan& plan, const AgentRule& rule) {
  const int target = rule.from[0] != rule.to[0] ? 0 : 1;
  kernels::DrawnRule own{.rate = plan.model.graph[rule.factor].value,
                         .weights = plan.arrays.borrow(rule.weights[target]),
                         .from = static_cast<unsigned char>(rule.from[target]),
                         .to = static_cast<unsigned char>(rule.to[target])};
  if (rule.arity() == 1) return own;
  own.source = static_cast<unsigned char>(rule.from[1 - target]);
  own.source_weights = plan.arrays.borrow(rule.weights[1 - target]);
  own.to_sources = plan.links_of(rule.layer, *rule.links);
  own.from_sources = plan.reverse_of(rule.layer, *rule.links);
  if (target == 1) std::swap(own.to_sources, own.from_sources);
  return own;
}

}  // namespace

void plan_next_reactions(AgentPlan& plan) {
  const Population& population = plan.population;
  if (!plan.tables.has_local_state || !population.moves.empty() ||
      !std::ranges::all_of(population.rules, [&](const AgentRule& rule) { return can_be_drawn(plan.model, rule); }))
    return;
  using ByState = std::vector<std::vector<kernels::DrawnRule>>;
  ByState alone(population.states);
  ByState as_target(population.states);
  ByState as_source(population.states);
  for (const AgentRule& rule : population.rules) {
    const kernels::DrawnRule own = drawn_rule(plan, rule);
    if (own.rate == 0) continue;
    (rule.arity() == 1 ? alone : as_target)[own.from].push_back(own);
    if (rule.arity() == 2) as_source[own.source].push_back(own);
  }
  for (int state = 0; state < population.states; ++state) {
    if (!as_target[state].empty() && !as_source[state].empty()) return;
  }
  plan.tables.local.drawn = {plan.arrays.keep_rows(alone), plan.arrays.keep_rows(as_target),
                             plan.arrays.keep_rows(as_source)};
}

}  // namespace shoal
