// A stepper sees a condition only at the ends of its steps, so it misses the paths that cross a threshold and come back
// within one. On average that moves the threshold away by 0.5826 standard deviations of a step, and the remedy is to
// bring it nearer by as much (Siegmund 1979; Broadie, Glasserman and Kou 1997; Gobet and Menozzi 2010).
#pragma once

#include "host/model/reactions/propensity.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// The last entries of the state of a model that halts. A trajectory ends when an event makes `ending` nonzero. Until
/// then, a stepper that is not exact writes the length and the end of each step into the other two.
struct HaltingState {
  std::optional<Term> step;
  Term time;
  Term ending;
};

/// Adds those entries, after which the model must get no others.
HaltingState let_halt(Model& model, Method method);

/// Whether the steps can pass a threshold unseen. Adaptive leaps become single firings near one.
bool misses_crossings(const EngineOptions& engine);

/// The condition with each of its thresholds moved so, if the steps call for that.
Term allowing_for_crossings(Model& model, NodeId condition, const HaltingState& state, const EngineOptions& engine);

/// By threshold of the condition: its distance from the initial state, in standard deviations of a step of this length.
std::vector<double> steps_to_thresholds(Model model, NodeId condition, double step, Counts counts);

}  // namespace shoal
