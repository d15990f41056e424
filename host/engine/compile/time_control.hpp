// The expressions with which the steppers look ahead in time: see kernels/trajectory/lookahead.hpp.
#pragma once

#include <optional>

#include "host/engine/compile/forcing_plan.hpp"
#include "host/model/reactions/timetable.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

struct TimeControl {
  std::vector<NodeId> ceilings;  ///< a bound on the size of each rate, or else forcing; none if no rate reads the time
  std::optional<NodeId> rough;   ///< nonzero if the window must be narrower; absent if there are no windows
  std::optional<NodeId> calm;    ///< nonzero if nothing switches in the window; absent if nothing ever does
  std::optional<NodeId> next_knot;  ///< of the series at whose knots windows or steps should end
  bool tests_conditions = false;    ///< some switch is not known beforehand
};

/// Adds the bounds over time to `graph`, which is a copy of the model's. `rates` are the propensities in it.
TimeControl time_control(Graph& graph, const Model& model, const Timetable& timetable, std::span<const NodeId> rates,
                         const EngineOptions& options, const std::optional<ForcingPlan>& forcing);

}  // namespace shoal
