// The step that every copy of a formula into another graph takes.
#pragma once

#include "host/model/expression/graph.hpp"

namespace shoal {

/// Applies a node's operation, in `graph`, to the copies of its operands there.
template <typename CopyOf>
NodeId copy_operation(Graph& graph, const Node& node, const CopyOf& copy_of) {
  const auto [a, b, c] = node.operand;
  if (node.arity == 1) return graph.apply(node.op, {copy_of(a)});
  if (node.arity == 2) return graph.apply(node.op, {copy_of(a), copy_of(b)});
  return graph.apply(node.op, {copy_of(a), copy_of(b), copy_of(c)});
}

}  // namespace shoal
