// Where a formula can lie in a range, by interval arithmetic. The answers may say yes too often, and never no.
#pragma once

#include "host/analysis/assimilate/posterior/problem.hpp"

namespace shoal::abm {

struct Condition {
  const Formula& formula;
  NodeId root;
  inference::Truths wanted;
  int time;

  /// Whether the condition can hold anywhere in `sums`, which has a range for each input of the formula.
  [[nodiscard]] bool may_hold(std::span<const Bounds> sums) const;
  /// Cuts off the ends of the ranges at which it cannot hold. False if it never does.
  [[nodiscard]] bool narrow(std::span<Bounds> sums) const;
};

}  // namespace shoal::abm
