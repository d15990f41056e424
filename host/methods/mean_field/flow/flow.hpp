// Where the mean field goes from the initial state in the long run.
#pragma once

#include "host/methods/mean_field/flow/newton.hpp"

namespace shoal {

struct FlowOutcome {
  std::optional<Classified> rest;
  std::string unrest;         ///< otherwise what it does, such as "goes round a closed orbit"
  std::string obstacle;       ///< or why it could not be followed, with the place
  bool is_undecided = false;  ///< it was still moving when the steps ran out
};

FlowOutcome outcome_of_flow(Newton& newton, const Poll& poll);

}  // namespace shoal
