// Turns expressions into tapes: straight-line programs over the slot file of kernels/layout.hpp.
#pragma once

#include <unordered_map>

#include "host/model/expression/graph.hpp"
#include "host/support/row_table.hpp"
#include "kernels/tape.hpp"

namespace shoal {

using Tape = std::vector<kernels::Instruction>;

/// An expression, and the slot that holds its value.
struct Placement {
  NodeId node;
  int slot;
};

/// The constants that the roots read: their largest subexpressions with no state or time in them.
std::vector<NodeId> constants_read(const Graph& graph, std::span<const NodeId> roots);

/// Writes a tape that computes the `outputs` from the `given` nodes, which must cover every leaf.
/// Temporaries take slots from `first_free` on, and `slot_count` grows to cover them.
Tape write_tape(const Graph& graph, std::unordered_map<NodeId, int> given, std::span<const Placement> outputs,
                int first_free, int& slot_count);

/// Writes many short tapes, each as a row of a table.
struct TapeWriter {
  const Graph& graph;
  const std::unordered_map<NodeId, int>& leaves;  ///< the slots of the inputs
  int first_free;
  int& slot_count;

  void add_row(std::span<const Placement> outputs, RowTable<kernels::Instruction>& rows) const;
};

}  // namespace shoal
