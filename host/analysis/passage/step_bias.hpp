// How far the steps of tau-leaping and of the SDE may move a passage time, once crossings within a step are allowed
// for.
#pragma once

#include "host/analysis/passage/methods.hpp"

namespace shoal {

/// The length of the stepper's steps in this state, far from any threshold; 0 where it takes exact ones.
double step_at(const PassageTask& task, std::span<const double> state);

/// Warns of steps that are long beside the time, or beside the way to a goal.
void warn_of_coarse_steps(const PassageTask& task, Passage& result);

/// Warns if the noise that the steps add in this metastable state makes a rare target seem nearer than it is.
void warn_of_added_noise(const PassageTask& task, std::span<const double> state, Passage& result);

}  // namespace shoal
