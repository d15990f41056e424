// Dong's check of the mean field. A Metropolis-Hastings chain redraws stretches of the ants' paths by forward filtering
// and backward sampling under the mean field, and accepts them by their probability under the exact rules.
#pragma once

#include <span>

#include "examples/ants/hindsight.hpp"

namespace ants {

struct ExactCheck {
  double acceptance = 0;
  std::vector<Field> ants;  ///< by tick: their mean number on each cell, over the chain
  /// Of the paths in the chain's samples, one ant at a time: the log of the probability.
  std::vector<double> exact_logs, mean_field_logs;
};

/// The chain starts from the true history, which is one draw from the exact posterior. It keeps the last frame, and
/// leaves the first headings free.
ExactCheck check_exactly(const History& history, const Hindsight& hindsight, long proposals, std::uint64_t seed);

/// The squared correlation.
double r_squared(std::span<const double> x, std::span<const double> y);

/// The same for the expected ants of the two methods, in squares of 5 by 5 cells at every tenth tick between the
/// frames.
double r_squared_of_marginals(const ExactCheck& check, const Hindsight& hindsight);

}  // namespace ants
