// The mean field and its corrections over time, through the model's events.
#pragma once

#include "host/analysis/meanfield/averaged_draws.hpp"
#include "host/methods/mean_field/equations.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Calls `visit` at each of the times, and returns the warnings.
std::vector<std::string> follow_course(Drift& drift, int order, std::span<const double> times,
                                       std::span<const DrawNoise> noises, const Monitor& monitor,
                                       const std::function<void(const Snapshot&)>& visit);

}  // namespace shoal
