// The operations of the expression language, shared by the expression graph and the kernels.
#pragma once

namespace shoal::kernels {

enum class Op : unsigned char {
  // One operand.
  copy,
  negate,
  exp,
  log,
  sqrt,
  abs,
  floor,
  ceil,
  round,
  sin,
  cos,
  tan,
  tanh,
  atan,
  log1p,
  factorial,  ///< NaN unless the operand is a count, but for rounding
  preceding,  ///< the number just below a positive finite one, in the precision at hand; any other stays
  // Two operands. Comparisons and logic give 1 or 0; any value but 0 counts as true.
  add,
  subtract,
  multiply,
  divide,
  power,
  mod,
  min,
  max,
  less,
  less_equal,
  equal,
  not_equal,
  logical_and,
  logical_or,
  least,  ///< a < b ? a : b: a comparison and a selection fused on a tape
  // Three operands.
  select,   ///< a ? b : c
  product,  ///< (a * b) * c: two multiplications fused on a tape
};

}  // namespace shoal::kernels
