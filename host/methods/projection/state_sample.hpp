// A quick test that a model has very many states, for those whose states spread in many directions.
#pragma once

#include "host/methods/projection/jumps.hpp"

namespace shoal {

/// Whether more than `count` states can be reached from `start` within the bounds, and short of the goals. It may
/// miss that, but says so wrongly with a probability below 1e-12: n independent draws from M states are all different
/// with a probability of at most exp(-n (n - 1) / 2M), whatever their law.
bool has_more_states(double count, JumpEnumerator& moves, std::span<const double> start,
                     std::span<const double> bounds);

}  // namespace shoal
