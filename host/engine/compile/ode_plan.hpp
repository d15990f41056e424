// What the solver of the continuous variables watches: see kernels/trajectory/ode_step.hpp.
#pragma once

#include <span>
#include <vector>

#include "host/model/reactions/timetable.hpp"

namespace shoal {

struct OdePlan {
  /// Adds to `graph`, which is a copy of the model's. `rates` are the propensities in it.
  OdePlan(Graph& graph, const Model& model, const Timetable& timetable, std::span<const NodeId> rates);

  /// Formulas that change by a step where a rate or a condition has a step, a kink or a turn in a continuous variable.
  /// Error control alone would miss what happens only in a narrow range of one.
  std::vector<NodeId> switches;
  kernels::Odes odes{};
};

}  // namespace shoal
