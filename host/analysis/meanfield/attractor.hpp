// Decides which fixed point, if any, is the model's steady state.
#pragma once

#include "host/analysis/meanfield/meanfield.hpp"
#include "host/methods/mean_field/flow/newton.hpp"

namespace shoal {

/// The stable one that the initial state flows to. Gives the result its fixed points, and warns of other attractors.
/// Throws a ComputationError that says what the mean field does instead.
Classified find_attractor(Drift& drift, const Poll& poll, MeanField& result);

}  // namespace shoal
