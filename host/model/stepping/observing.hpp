// Synthetic observations of a trajectory.
#pragma once

#include "host/model/stepping/forward.hpp"

namespace shoal::abm {

/// Each probe at each time with the probability of its coverage. Throws InputError.
std::vector<Observation> observe(const Dynamics& dynamics, const Trajectory& trajectory, Stream& stream);

}  // namespace shoal::abm
