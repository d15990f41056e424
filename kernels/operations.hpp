// What each operation of the expression language computes, on any lanes.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/op.hpp"

namespace shoal::kernels {

/// The remainder with the sign of b. It is exactly 0 at the rounded multiples of b, such as 3 * 0.1.
template <class Real>
SHOAL_INLINE Real mod(const Real& a, const Real& b) {
  const Real rest = a - (round(a / b) * b);
  return select((rest < Real(0) && b > Real(0)) || (rest > Real(0) && b < Real(0)), rest + b, rest);
}

/// Stores in `result`, which may be one of the operands.
template <class Real>
SHOAL_INLINE void apply(Op op, Real& result, const Real& a, const Real& b, const Real& c) {
  const auto is_nan = [](const Real& x) { return !(x <= infinity<Real>()); };
  switch (op) {
    case Op::copy: result = a; return;
    case Op::negate: result = -a; return;
    case Op::exp: result = exp(a); return;
    case Op::log: result = log(a); return;
    case Op::sqrt: result = sqrt(a); return;
    case Op::abs: result = abs(a); return;
    case Op::floor: result = floor(a); return;
    case Op::ceil: result = Real(0) - floor(-a); return;
    case Op::round: result = round(a); return;
    case Op::sin: result = sine_cosine(a).sine; return;
    case Op::cos: result = sine_cosine(a).cosine; return;
    case Op::tan: {
      const SineCosine<Real> both = sine_cosine(a);
      result = both.sine / both.cosine;
      return;
    }
    case Op::tanh: result = tanh(a); return;
    case Op::atan: result = atan(a); return;
    case Op::log1p: result = log1p(a); return;
    case Op::factorial: result = factorial(a); return;
    case Op::preceding: result = select(a > Real(0) && a < infinity<Real>(), next_below(a), a); return;
    case Op::add: result = a + b; return;
    case Op::subtract: result = a - b; return;
    case Op::multiply: result = a * b; return;
    case Op::divide: result = a / b; return;
    case Op::power: result = pow(a, b); return;
    case Op::mod: result = mod(a, b); return;
    case Op::min: result = select(is_nan(a), a, min(a, b)); return;  // a NaN must not vanish
    case Op::max: result = select(is_nan(a), a, max(a, b)); return;
    case Op::less: result = indicator<Real>(a < b); return;
    case Op::less_equal: result = indicator<Real>(a <= b); return;
    case Op::equal: result = indicator<Real>(a == b); return;
    case Op::not_equal: result = indicator<Real>(a != b); return;
    case Op::logical_and: result = indicator<Real>(a != Real(0) && b != Real(0)); return;
    case Op::logical_or: result = indicator<Real>(a != Real(0) || b != Real(0)); return;
    case Op::least: result = min(a, b); return;
    case Op::select: result = select(a == Real(0), c, b); return;
    case Op::product: result = a * b * c; return;
    default: return;  // see series.hpp and random/distributions.hpp
  }
}

}  // namespace shoal::kernels
