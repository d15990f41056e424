// A stepper sees a condition only at the ends of its steps, so it misses the paths that cross a threshold and come back
// within one. On average that moves the threshold away by 0.5826 standard deviations of a step, and the remedy is to
// bring it nearer by as much (Siegmund 1979; Broadie, Glasserman and Kou 1997; Gobet and Menozzi 2010).
#pragma once

#include "host/model/reactions/propensity.hpp"

namespace shoal {

/// The step that has just ended, as entries of the state.
struct LastStep {
  Term length;
  Term end;
};

/// The condition with each of its thresholds moved so. The terms belong to the model's graph.
Term allowing_for_crossings(Model& model, Term condition, const LastStep& step, Counts counts);

/// By threshold of the condition: its distance from the initial state, in standard deviations of a step of this length.
std::vector<double> steps_to_thresholds(Model model, NodeId condition, double step, Counts counts);

}  // namespace shoal
