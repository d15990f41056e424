// A path with many turns is easily made to run ahead or behind. A straight move along its tangents would take it off
// its circles, so that part of Newton's step is made as a shift in time instead.
#pragma once

#include "host/analysis/action/field.hpp"

namespace shoal {

/// The state at a position between the corners, by a polynomial through the nearest eight. No count falls far below its
/// neighbours'.
VectorXd state_between(const Field& field, std::span<const VectorXd> states, double position);

/// Takes out of the moves, which are in coordinates, the part that only shifts the time, and varies slowly. Returns
/// that shift by corner, in segments.
std::vector<double> take_out_shifts(const Field& field, std::span<const VectorXd> states, std::vector<VectorXd>& moves);

}  // namespace shoal
