// Exact, sparse derivatives with respect to the state.
#pragma once

#include <map>
#include <unordered_map>

#include "host/model/expression/term.hpp"

namespace shoal {

/// The partial derivatives that are not identically zero, by index in the state.
using Gradient = std::map<int, Term>;

/// Adds gradients to a graph, and remembers them for the subexpressions that later ones share.
/// Steps (floor, comparisons) have derivative 0; at a kink, the derivative is that of one side.
class Differentiator {
 public:
  explicit Differentiator(Graph& graph) : graph_(graph) {}

  const Gradient& gradient(NodeId root);

 private:
  Gradient from_operands(Term term);

  Graph& graph_;
  std::unordered_map<NodeId, Gradient> known_;
};

}  // namespace shoal
