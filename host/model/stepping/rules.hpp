// The section "stepping", evaluated: agents that all act at once, step after step. docs/reference/stepping.md describes
// it.
#pragma once

#include <cmath>

#include "host/model/distributions.hpp"
#include "host/model/model.hpp"
#include "host/support/archive.hpp"
#include "shoal/stepping.hpp"

namespace shoal::abm {

/// The most agents that a state is taken to hold where the model sets no limit.
constexpr int most_in_state = 1'000'000;

/// Probabilities that add up to within this of 1 are taken to make 1.
constexpr double probability_tolerance = 1e-9;

inline const std::vector<std::string>& limit_names() {
  static const std::vector<std::string> names{"state", "action", "none"};
  return names;
}
inline const std::string& name_of(Limit limit) { return limit_names()[static_cast<std::size_t>(limit)]; }

/// How the row of a table names a state or a probe.
struct Tags {
  std::string kind;                         ///< a probe may have none
  std::vector<std::optional<long>> values;  ///< by attribute

  auto operator<=>(const Tags&) const = default;
};

struct AgentState {
  Tags tags;
  double mean;      ///< of its count at the start
  NodeId formula;   ///< of that mean
  bool is_poisson;  ///< if not, that count is one of the two whole numbers beside the mean

  /// Whether its count at the start differs between runs.
  [[nodiscard]] bool is_drawn() const { return is_poisson ? mean > 0 : mean != std::floor(mean); }
};

/// One thing that can be observed at each time.
struct Probe {
  std::string column;
  Tags tags;
  std::string place;
  std::vector<NodeId> formulas;  ///< what it shows, and then the arguments of its noise
  std::size_t law;
  double coverage;  ///< the probability that synthetic observations include it
};

/// A parameter that is sampled with the trajectory.
struct FreeParameter {
  NodeId node;  ///< its value there is the one to start from
  double low;
  double high;
};

/// Formulas read the counts of the states, then how many agents took each action in the step before, and then the free
/// parameters. The model's species are the states. Its reactions are the actions, in the order of their states, and
/// their laws are probabilities. Its first observables are the totals of the kinds that have attributes.
struct Rules {
  std::optional<int> steps;
  Limit limit = Limit::none;
  std::vector<std::string> kinds;
  std::vector<std::string> attributes;  ///< those of the states, and then any that only probes have
  std::vector<std::string> columns;     ///< of the probes
  std::vector<AgentState> states;
  std::vector<Probe> probes;
  std::vector<inference::ParametricDistribution> laws;
  std::vector<FreeParameter> free_parameters;
};

inline int actor_of(const Reaction& action) { return action.reactants.front().species; }

/// The states of the agents that an action leaves, in order, and one for each agent.
std::vector<int> results_of(const Reaction& action);

/// Gives the model another limit than its file has. Throws InputError for another kind of model.
void replace_limit(Model& model, Limit limit);

inline void archive(Archive& archive, ActionCount& taken) {
  archive(taken.time, taken.state, taken.action, taken.count);
}

}  // namespace shoal::abm
