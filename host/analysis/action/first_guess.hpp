// Paths from which Newton's method sets out if the time is given. Each has states at even times, from `from` to `to`.
#pragma once

#include "host/analysis/action/field.hpp"
#include "shoal/fixed_point.hpp"

namespace shoal {

/// The mean field's own path.
std::vector<VectorXd> path_of_flow(Field& field, const VectorXd& from, double duration, std::size_t segments);

/// Adds to a path a shift that grows with the time to this power, so that it ends at `to`.
std::vector<VectorXd> bent_to(const Field& field, std::vector<VectorXd> path, const VectorXd& to, double power);

/// The way out of a weakly damped focus, which gains amplitude as fast as the flow loses it. If `to` is on a boundary,
/// the spiral ends just short of it.
std::vector<VectorXd> spiral_to(Field& field, const FixedPoint& focus, const VectorXd& to, double duration,
                                std::size_t segments);

}  // namespace shoal
