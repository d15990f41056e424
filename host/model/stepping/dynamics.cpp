#include "host/model/stepping/dynamics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/reactions/propensity.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {

Dynamics::Dynamics(const Model& stepping_model, int step_count)
    : model(stepping_model),
      rules(model.get<Rules>()),
      steps(step_count),
      states(static_cast<int>(model.species.size())),
      actions(static_cast<int>(model.reactions.size())),
      first_action(states + 1),
      formulas(model) {
  for (const Reaction& action : model.reactions) {
    first_action[actor.emplace_back(actor_of(action)) + 1] = results.rows() + 1;
    std::ranges::copy(results_of(action), std::back_inserter(results.entries));
    results.end_row();
  }
  for (int state = 0; state < states; ++state) {
    std::vector<NodeId> probabilities;
    for (const int action : actions_of(state)) probabilities.push_back(model.reactions[action].law);
    behaviours.push_back(formulas.add(probabilities));
  }
  for (const Probe& probe : rules.probes) probes.push_back(formulas.add(probe.formulas));
  feeds = transposed(formulas.sums(), states + actions);
  for (int state = 0; state < states; ++state) {
    for (const int sum : behaviours[state].sums)
      own_shares.entries.push_back(static_cast<int>(std::ranges::equal_range(feeds[state], sum).size()));
    own_shares.end_row();
  }
}

int steps_of(const Model& model, std::optional<double> until) {
  constexpr double most_steps = 1e6;
  if (!until) {
    if (const std::optional<int> steps = model.get<Rules>().steps) return *steps;
    throw InputError(fmt::format(R"({} has no "steps"; say how many to take with `until T`)"_message, model.source));
  }
  if (!(*until >= 1) || *until != std::floor(*until)) {
    throw InputError(
        fmt::format("`until`: these agents take whole steps, and at least one, but this is {}"_message, *until));
  }
  if (*until > most_steps) throw InputError(fmt::format("`until`: the limit is {:g} steps"_message, most_steps));
  return static_cast<int>(*until);
}

Chooser::Chooser(const Dynamics& dynamics) : dynamics_(dynamics) {
  for (int number = 0; number < dynamics.formulas.size(); ++number) {
    const Formula& formula = dynamics.formulas[number];
    std::vector<NodeId> leaves = formula.inputs;
    for (const auto& entry : formula.parameters) leaves.push_back(entry.second.node);
    evaluators_.emplace_back(formula.graph, formula.roots, leaves);
    memos_.emplace_back(formula.inputs.size(), formula.reads_time ? dynamics.steps : 1);
  }
  for (const FreeParameter& parameter : dynamics.rules.free_parameters)
    parameters_.push_back(dynamics.model.graph[parameter.node].value);
}

void Chooser::set_parameters(std::span<const double> values) {
  parameters_.assign(values.begin(), values.end());
  for (int number = 0; number < dynamics_.formulas.size(); ++number) {
    if (!dynamics_.formulas[number].parameters.empty()) memos_[number].forget();
  }
}

Choice Chooser::choice_of(std::span<const double> probabilities) {
  Choice choice{.probabilities = {probabilities.begin(), probabilities.end()}, .logs = {}};
  const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  choice.is_valid = std::abs(total - 1) <= probability_tolerance && std::ranges::min(probabilities) >= -1e-15;
  for (double& probability : choice.probabilities) {
    probability = choice.is_valid ? std::max(probability, 0.0) : 0;
    choice.logs.push_back(std::log(probability));
  }
  return choice;
}

void Chooser::reject(int time, int state, std::span<const int> counts) const {
  const Model& model = dynamics_.model;
  std::vector<double> values(counts.begin(), counts.end());
  std::vector<NodeId> laws;
  for (const int action : dynamics_.actions_of(state)) laws.push_back(model.reactions[action].law);
  const std::string where = fmt::format("at the time {}, with {}", time, model.describe_state(values, laws));
  values.resize(dynamics_.states + dynamics_.actions);
  values.insert(values.end(), parameters_.begin(), parameters_.end());
  double total = 0;
  for (const int number : dynamics_.actions_of(state)) {
    const Reaction& action = model.reactions[number];
    const double probability = shoal::evaluate(model.graph, action.law, values, time);
    total += probability;
    if (probability >= -1e-15 && std::isfinite(probability)) continue;
    throw InputError(fmt::format("{}: the probability of {} is {} {}", action.place, action.label(),
                                 describe_bad_rate(probability), where));
  }
  throw InputError(fmt::format(R"({}: the probabilities of the actions of {} add up to {:.10g}, and not to 1, {}{})",
                               model.reactions[dynamics_.first_action[state]].place, model.species[state].name, total,
                               where, total < 1 ? R"(; an action with "probability": "rest" takes what is left)" : ""));
}

std::string fault_of_probe(const inference::ParametricDistribution& law, std::span<const double> values) {
  if (!std::isfinite(values.front())) return "what it shows is " + describe_bad_rate(values.front());
  return fault_of(law, values.subspan(1));
}

void reject_probe(const Rules& rules, int probe, std::span<const double> values, int time) {
  const Probe& own = rules.probes[probe];
  throw InputError(fmt::format("{}: {} at the time {}", own.place, fault_of_probe(rules.laws[own.law], values), time));
}

Evaluator observables_of(const Model& model) {
  std::vector<NodeId> nodes;
  for (const Quantity& observable : model.observables) nodes.push_back(observable.node);
  return {model.graph, nodes};
}

}  // namespace shoal::abm
