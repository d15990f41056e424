#include "host/analysis/assimilate/posterior/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/assimilate/posterior/narrowing.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

int checked_variables(const Dynamics& dynamics) {
  constexpr double most_variables = 5e6;
  const double variables =
      ((dynamics.steps + 1.0) * std::max(dynamics.states, dynamics.sums())) + (1.0 * dynamics.steps * dynamics.actions);
  if (variables > most_variables) {
    throw InputError(
        fmt::format("{}: a trajectory of {} steps has {:.3g} counts of states and actions; the limit is {:g}",
                    dynamics.model.source, dynamics.steps, variables, most_variables));
  }
  return ((dynamics.steps + 1) * dynamics.states) + (dynamics.steps * dynamics.actions);
}

RowTable<Arrival> arrivals_of(const Dynamics& dynamics) {
  std::map<std::pair<int, std::vector<int>>, int> by_results;
  const auto outcome = [&](int action) {
    return std::pair(dynamics.actor[action],
                     std::vector(dynamics.results[action].begin(), dynamics.results[action].end()));
  };
  for (int action = 0; action < dynamics.actions; ++action) by_results.emplace(outcome(action), action);
  return grouped<Arrival>(dynamics.states, [&](const auto& put) {
    for (int action = 0; action < dynamics.actions; ++action) {
      for (int position = 0; position < std::ssize(dynamics.results[action]); ++position) {
        auto others = outcome(action);
        others.second.erase(others.second.begin() + position);
        const auto lesser = others.second.empty() ? by_results.end() : by_results.find(others);
        put(dynamics.results[action][position], {action, position, lesser != by_results.end() ? lesser->second : -1});
      }
    }
  });
}

/// Arguments of the noise with which it can give all that it can with any values of the free parameters. There are none
/// if they read the counts or the time.
std::optional<std::vector<double>> widest_arguments(const inference::ParametricDistribution& law,
                                                    const Formula& formula) {
  const std::span roots = std::span(formula.roots).subspan(1);
  if (auto fixed = fixed_arguments(law, formula.graph, roots)) return fixed;
  std::vector<double> arguments;
  for (const NodeId root : roots) {
    const Node node = formula.graph[root];
    const std::vector<int> read = formula.graph.entries_read({&root, 1});
    if (node.reads_time || (!read.empty() && std::ranges::min(read) < std::ssize(formula.inputs))) return std::nullopt;
    arguments.push_back(node.is_constant() ? node.value : 0.5);
  }
  return arguments;
}

LikelihoodClass class_for(const Problem& problem, int number, Chooser& chooser) {
  const Observation& observation = problem.evidence.observations[number];
  const Dynamics& dynamics = problem.dynamics;
  const Call& call = problem.call_of(number);
  const Formula& formula = dynamics.formulas[call.formula];
  const inference::ParametricDistribution& law = dynamics.rules.laws[dynamics.rules.probes[observation.probe].law];
  // Counts are not cut at their limit here, so that sums of any length can share the result.
  LikelihoodClass likelihood_class{
      .observation = number, .needed = std::vector(call.sums.size(), any_sum), .is_possible = true, .stand_in = 0};
  if (const auto arguments = widest_arguments(law, formula)) {
    const Condition condition{formula, formula.roots.front(), possible_truths(law, *arguments, observation.value),
                              observation.time};
    likelihood_class.is_possible = condition.narrow(likelihood_class.needed);
  }
  const double nearby =
      problem.log_likelihood_at(number, chooser, [&](std::size_t k) { return likelihood_class.needed[k].low; });
  likelihood_class.stand_in = std::isfinite(nearby) ? nearby : -10;
  return likelihood_class;
}

}  // namespace

Problem::Problem(const Model& model, Evidence read)
    : evidence(std::move(read)),
      dynamics(model, evidence.steps),
      limit(dynamics.rules.limit),
      variables(checked_variables(dynamics)),
      cells((dynamics.steps + 1) * dynamics.states),
      arrivals(arrivals_of(dynamics)) {
  readers = grouped<int>(dynamics.sums(), [&](const auto& put) {
    for (int state = 0; state < dynamics.states; ++state) {
      for (const int sum : dynamics.behaviours[state].sums) put(sum, state);
    }
  });
  const int observations = static_cast<int>(evidence.observations.size());
  watchers = grouped<int>((dynamics.steps + 1) * dynamics.sums(), [&](const auto& put) {
    for (int k = 0; k < observations; ++k) {
      for (const int sum : call_of(k).sums) put((evidence.observations[k].time * dynamics.sums()) + sum, k);
    }
  });
  Chooser chooser(dynamics);
  std::map<std::tuple<int, std::size_t, double, int>, int> numbers;
  for (int k = 0; k < observations; ++k) {
    const auto [time, probe, value, line] = evidence.observations[k];
    const int formula = call_of(k).formula;
    const std::tuple key(formula, dynamics.rules.probes[probe].law, value,
                         dynamics.formulas[formula].reads_time ? time : 0);
    const auto [known, is_new] = numbers.emplace(key, likelihood_classes.size());
    if (is_new) likelihood_classes.push_back(class_for(*this, k, chooser));
    class_of.push_back(known->second);
  }
}

std::vector<int> Problem::terms_of(int time, int sum) const {
  std::vector<int> terms;
  for (const int term : dynamics.formulas.sums()[sum]) {
    if (term < dynamics.states) terms.push_back(cell(time, term));
    if (term >= dynamics.states && time > 0) terms.push_back(action_count(time - 1, term - dynamics.states));
  }
  return terms;
}

int Problem::room_in(int state) const {
  if (limit == Limit::none) return most_in_state;
  return limit == Limit::state ? 1 : static_cast<int>(dynamics.actions_of(state).size());
}

double Problem::log_likelihood(int observation, std::span<const double> values) const {
  const Observation& seen = evidence.observations[observation];
  const inference::ParametricDistribution& law = dynamics.rules.laws[dynamics.rules.probes[seen.probe].law];
  if (!fault_of_probe(law, values).empty()) return not_a_number;
  return inference::log_likelihood(law, values.subspan(1), values.front(), seen.value);
}

}  // namespace shoal::abm
