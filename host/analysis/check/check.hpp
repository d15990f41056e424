// `shoal check`: what a model says, and whether it can start.
#pragma once

#include "host/analysis/check/uses.hpp"
#include "host/model/reactions/conservation.hpp"

namespace shoal {

struct CheckResult {
  std::vector<double> propensities;  ///< in the initial state, by reaction
  std::vector<ConservationLaw> conserved;
  std::vector<std::string> warnings;
  Uses uses;
};

/// Throws InputError if a propensity is not finite in the initial state, or negative in all states.
CheckResult check(const Model& model);

}  // namespace shoal
