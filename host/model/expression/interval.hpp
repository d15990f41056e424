// Bounds on an expression while some of its leaves vary, as expressions themselves.
#pragma once

#include <unordered_map>

#include "host/model/expression/term.hpp"

namespace shoal {

struct Interval {
  Term low;
  Term high;

  static Interval between(Graph& graph, double low, double high) {
    return {{&graph, graph.number(low)}, {&graph, graph.number(high)}};
  }
  [[nodiscard]] bool is_point() const { return low.id == high.id; }
};

/// Interval arithmetic in some leaves, with the others held still. Rounding is monotone, so the bounds enclose
/// the values as computed and need no outward rounding. A bound may be infinite or NaN on wide ranges.
class LeafBounds {
 public:
  LeafBounds(Graph& graph, std::unordered_map<NodeId, Interval> ranges);
  /// Bounds for all times in [time, window_end].
  static LeafBounds over_window(Graph& graph);

  Interval of(NodeId root);

  /// Nonzero where the step function `root` (a condition, a rounding or a mod) has no step in the ranges.
  Term has_no_step(NodeId root);

 private:
  Interval from_operands(Term term);

  Graph& graph_;
  std::unordered_map<NodeId, Interval> known_;
  bool varies_state_;
};

/// Whether the operation's value can jump while its operands move smoothly.
bool has_steps(Op op);

}  // namespace shoal
