// The distribution that the process settles to from its initial state: the solution of p Q = 0 in each closed class,
// weighted by the probability of ending in that class.
#pragma once

#include "host/methods/projection/truncation.hpp"

namespace shoal {

struct LongRun {
  std::vector<WideFloat> distribution;  ///< by state
  std::vector<WideFloat> visits;        ///< the time spent in each state that is left for ever
  std::size_t closed_classes = 0;
  /// The probability of the states at a bound, and of touching a bound before settling.
  double lost = 0;
};

/// Widens the truncation until it loses little enough beside the probability `rarest`.
LongRun settle(const Model& model, Truncation& truncation, const Poll& poll, double rarest = 1);

}  // namespace shoal
