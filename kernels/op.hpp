// The operations of the expression language, shared by the expression graph and the kernels.
#pragma once

#include "kernels/portability.hpp"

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
  // Readings of a series. The last operand is its number.
  series,       ///< its value at the time a, between its knots on a line
  step_series,  ///< likewise, for one that holds each value until the next knot
  next_knot,    ///< the time of its first knot after a
  series_low,   ///< its least value at the times from a to b
  series_high,  ///< its greatest
  // Random draws with the arguments a and b. The third operand tells one call from another.
  poisson,
  binomial,
  geometric,
  negative_binomial,
  uniform,
  normal,
  lognormal,
  exponential,
  gamma,
  weibull,
};

SHOAL_INLINE constexpr bool is_draw(Op op) { return op >= Op::poisson; }
SHOAL_INLINE constexpr bool reads_series(Op op) { return op >= Op::series && !is_draw(op); }

}  // namespace shoal::kernels
