// What the linear constraints force, and proofs that they have no solution. All work is bounded.
#pragma once

#include "host/analysis/assimilate/posterior/support.hpp"
#include "host/support/monitor.hpp"

namespace shoal::abm {

/// Narrows the ranges of the variables to what each row leaves of them. If that leaves nothing, it gives some
/// observations that cannot all be true, and none of which can be spared as far as it can tell: none if the model alone
/// has no trajectory.
std::optional<std::vector<int>> deduce(Support& support, const Poll& poll);

struct Verdict {
  bool is_impossible = false;
  std::vector<int> solution;  ///< by variable; empty if there is none, or the work ran out
};

/// Tries every value of every variable in turn, which settles small problems.
Verdict exhaust(const Support& support, const Poll& poll);

}  // namespace shoal::abm
