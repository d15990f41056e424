// The fixed points of a model that does not depend on the time and has no events.
#pragma once

#include "host/methods/mean_field/flow/flow.hpp"

namespace shoal {

struct Landscape {
  std::vector<FixedPoint> points;  ///< by their states
  std::optional<std::size_t> flowed_to;
  FlowOutcome outcome;  ///< of the initial state
};

/// Finds the one that the initial state flows to, and the isolated ones that Newton's method reaches from up to 200
/// starts, in about so many nanoseconds plus 1000 for each entry of a dense Jacobian.
Landscape survey_landscape(Drift& drift, double patience, const Poll& poll);

}  // namespace shoal
