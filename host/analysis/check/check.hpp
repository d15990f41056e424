// `shoal check`: what a model says, and whether it can start.
#pragma once

#include "host/model/reactions/conservation.hpp"

namespace shoal {

struct CheckResult {
  std::vector<double> propensities;  ///< in the initial state, by reaction
  std::vector<ConservationLaw> conserved;
  std::vector<std::string> warnings;
};

/// Throws InputError if a propensity is invalid in the initial state.
CheckResult check(const Model& model);

}  // namespace shoal
