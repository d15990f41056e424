// Splits each rate that reads the time into a forcing and a function of the state: see kernels/trajectory/forcings.hpp.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

struct ForcingPlan {
  /// Gives nothing unless the rates read a series, all of them split, and each forcing is finite and not negative at
  /// all times. It adds to the graph, which is a copy of the model's.
  static std::optional<ForcingPlan> of(Graph& graph, const Model& model);

  std::vector<NodeId> forcings;
  std::vector<NodeId> bounds;       ///< by forcing: a leaf that stands for its bound over a window
  std::vector<Reaction> reactions;  ///< the model's, with the bounds in the place of the forcings
  std::vector<int> forcing_of;      ///< by reaction, or -1
};

}  // namespace shoal
