// Finds a first trajectory that fits the data, by flips that mend one broken constraint after another.
#pragma once

#include "host/analysis/assimilate/relaxation.hpp"

namespace shoal::abm {

struct Finding {
  std::optional<Trajectory> trajectory;
  std::vector<int> unmet;  ///< if there is none: the observations that were broken most often, from the worst down
};

/// Starts from `guess`, which has a value for each variable, or else from runs of the prior. The work is bounded.
Finding search(const Problem& problem, const Guide& guide, const Basis& basis, std::span<const int> guess,
               Stream& stream, const Poll& poll);

}  // namespace shoal::abm
