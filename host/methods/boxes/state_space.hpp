// The states that a model's conservation laws allow, cut into boxes, for starts that are uniform over them.
#pragma once

#include "host/engine/ensemble/starts.hpp"
#include "host/methods/boxes/boxes.hpp"
#include "host/methods/boxes/ranges.hpp"

namespace shoal {

/// Where the trajectories from each box start.
struct BoxStarts {
  Grid grid;
  std::vector<std::size_t> occupied;  ///< the boxes that have starts, increasing
  Starts starts;                      ///< group k is for the box occupied[k]
  std::vector<std::string> warnings;

  /// Describes the k-th occupied box.
  [[nodiscard]] std::string describe(std::size_t k) const { return grid.describe(occupied[k]); }
};

/// Whether the axes are species, and enough to give the others by the conservation laws.
bool fixes_state(const Model& model, const Grid& grid);

/// Throws InputError unless the states in a box are finitely many.
BoxStarts uniform_starts(const Model& model, const Grid& grid, Counts counts);

}  // namespace shoal
