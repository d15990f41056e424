// Where the mean field rests.
#pragma once

#include "host/action/action.hpp"
#include "host/linalg/leaky_chain.hpp"

namespace shoal {

/// The isolated ones that Newton's method finds from many starts, and the one that the initial state flows to, if
/// there is one. Fills `fixed_points` and `flowed_to`.
void find_fixed_points(const Model& model, const Poll& poll, Action& result);

}  // namespace shoal
