// Expressions as data: straight-line programs over the slot file of layout.hpp.
#pragma once

#include "kernels/op.hpp"

namespace shoal::kernels {

/// slot[result] = op(slot[a], slot[b], slot[c]). Unused operands name any slot. In a reading of a
/// series, `c` is no slot but the number of the series.
struct Instruction {
  Op op;
  int result;
  int a;
  int b;
  int c;

  bool operator==(const Instruction&) const = default;
};

struct Tape {
  const Instruction* begin;
  const Instruction* end;
};

}  // namespace shoal::kernels
