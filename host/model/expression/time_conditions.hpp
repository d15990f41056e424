// Conditions that test the time for equality. The clock has only floating-point values, and none of them need make
// mod(t, 1) equal 0.3.
#pragma once

#include <string>
#include <vector>

#include "host/model/expression/graph.hpp"

namespace shoal {

/// Whether the formula moves with the time other than by steps: `sin(t)` does, and `t >= 5` does not.
bool moves_with_time(const Graph& graph, NodeId formula);

/// The condition, with each equality of such formulas also true at the first instant after its two sides have crossed.
/// Adds a warning that starts with `place` if they may touch without crossing.
NodeId with_crossings(Graph& graph, NodeId condition, const std::string& place, std::vector<std::string>& warnings);

}  // namespace shoal
