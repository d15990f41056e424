// Bounds on an expression over a window of time, as expressions themselves.
#pragma once

#include <unordered_map>

#include "host/model/term.hpp"

namespace shoal {

struct Interval {
  Term low;
  Term high;

  [[nodiscard]] bool is_point() const { return low.id == high.id; }
};

/// Interval arithmetic in the time, with the state held still. Rounding is monotone, so the bounds enclose
/// the values as computed and need no outward rounding. A bound may be infinite or NaN on a wide window.
class TimeBounds {
 public:
  explicit TimeBounds(Graph& graph) : graph_(graph) {}

  /// Encloses the expression for all times in [time, window_end].
  Interval of(NodeId root);

  /// Nonzero where the step function `root` (a condition, a rounding or a mod) has no step in the window.
  Term has_no_step(NodeId root);

 private:
  Interval from_operands(Term term);

  Graph& graph_;
  std::unordered_map<NodeId, Interval> known_;
};

/// Whether the operation's value can jump while its operands move smoothly.
bool has_steps(Op op);

}  // namespace shoal
