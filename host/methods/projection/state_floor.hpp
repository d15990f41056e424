// A quick proof that a model has very many states, which spares listing them.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// A lower bound on the states that can be reached from `start` within the bounds, and short of the goals. It fires
/// some reactions one after another, each any number of times up to a length over which its rate stays positive.
double fewest_states(const Model& model, std::span<const double> start, std::span<const double> bounds,
                     std::span<const NodeId> goals);

}  // namespace shoal
