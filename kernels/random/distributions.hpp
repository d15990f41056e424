// The distributions that a model's formulas can draw from. All are exact, and no tail is cut off where the uniform
// numbers run out of digits.
#pragma once

#include "kernels/op.hpp"
#include "kernels/random/discrete.hpp"

namespace shoal::kernels {

/// Exponential with mean 1. Beyond a point the distribution is itself again, so a draw that gets there starts afresh.
template <class Real>
SHOAL_INLINE Real unbounded_exponential(Stream<Real>& stream, const MaskOf<Real>& active) {
  constexpr int bits = FormatOf<Real>::is_single ? 8 : 16;
  const Real least(1.0 / (1 << bits));
  Real u = stream.uniform(active);
  Real passed(0);
  for (MaskOf<Real> beyond = active && u < least; any(beyond); beyond = beyond && u < least) {
    passed = add_where(beyond, passed, Real(bits * 0.69314718055994531));
    u = select(beyond, stream.uniform(beyond), u);
  }
  return passed + to_exponential(split_log(u));
}

template <class Real>
SHOAL_OUTLINED Real standard_normal(Stream<Real>& stream, const MaskOf<Real>& active) {
  const Real exponential = unbounded_exponential(stream, active);
  return to_normals(exponential, stream.uniform(active)).first;
}

/// Gamma with the rate 1, by the method of Marsaglia and Tsang (2000): d (1 + y)^3 for a normal y with the variance
/// 1 / (9 d), which is kept with the probability exp(3 d R), where R is log(1 + y) less its series up to y^3.
template <class Real>
SHOAL_OUTLINED Real standard_gamma(Stream<Real>& stream, const MaskOf<Real>& active, const Real& shape) {
  const MaskOf<Real> is_small = active && shape < Real(1);
  const Real d = shape + select(is_small, Real(2.0 / 3), Real(-1.0 / 3));
  const Real spread = Real(1) / sqrt(Real(9) * d);
  Real draw(0);
  for (MaskOf<Real> pending = active; any(pending);) {
    const Real y = spread * standard_normal(stream, pending);
    const Real u = stream.uniform(pending);
    const Real root = Real(1) + y;
    const Real square = y * y;
    const MaskOf<Real> possible = pending && root > Real(0);
    // R is at least -y^4 / (4 min(1, 1 + y)), which nearly always spares the logarithms.
    MaskOf<Real> accepted = possible && Real(0.75) * d * square * square <= (Real(1) - u) * min(root, Real(1));
    if (any(possible && !accepted)) {
      const Real rest = (log1p(y) - y) + (square * fma(y, Real(-1.0 / 3), Real(0.5)));
      accepted = accepted || (possible && log_of_normal(u) <= Real(3) * d * rest);
    }
    draw = select(accepted, d * root * root * root, draw);
    pending = pending && !accepted;
  }
  if (!any(is_small)) return draw;
  return select(is_small, draw * exp(-unbounded_exponential(stream, is_small) / shape), draw);
}

/// Whether a and b can be the arguments of this distribution.
template <class Real>
SHOAL_INLINE MaskOf<Real> are_valid_arguments(Op op, const Real& a, const Real& b) {
  const MaskOf<Real> finite = abs(a) < infinity<Real>() && abs(b) < infinity<Real>();
  switch (op) {
    case Op::poisson:
    case Op::geometric: return finite && a >= Real(0);
    case Op::binomial:
      return a >= Real(0) && a < Real(FormatOf<Real>::count_limit) && b >= Real(0) && b <= Real(1) &&
             is_nearly_whole(a);
    case Op::uniform: return finite && a <= b;
    case Op::normal: return finite && b >= Real(0);
    case Op::exponential: return finite && a > Real(0);
    case Op::negative_binomial:
    case Op::lognormal: return finite && a > Real(0) && b >= Real(0);
    default: return finite && a > Real(0) && b > Real(0);
  }
}

/// A draw in each lane of the mask, or NaN where the arguments are not valid.
template <class Real>
SHOAL_OUTLINED Real draw_from(Stream<Real>& stream, const Op& op, const MaskOf<Real>& mask, const Real& a,
                              const Real& b) {
  const MaskOf<Real> active = mask && are_valid_arguments(op, a, b);
  const auto if_active = [&](const Real& x) SHOAL_INLINE_LAMBDA { return select(active, x, Real(0)); };
  Real draw;
  switch (op) {
    case Op::poisson: draw = poisson(stream, if_active(a)); break;
    case Op::binomial: draw = binomial(stream, if_active(round(a)), if_active(b)); break;
    case Op::geometric: draw = floor(unbounded_exponential(stream, active) / log1p(Real(1) / abs(a))); break;
    case Op::negative_binomial: draw = poisson(stream, if_active(standard_gamma(stream, active, a) * (b / a))); break;
    case Op::uniform: draw = fma(b - a, stream.uniform(active), a); break;
    case Op::normal: draw = fma(b, standard_normal(stream, active), a); break;
    case Op::lognormal: draw = a * exp(b * standard_normal(stream, active)); break;
    case Op::exponential: draw = unbounded_exponential(stream, active) / a; break;
    case Op::gamma: draw = standard_gamma(stream, active, a) / b; break;
    default: draw = b * exp(log(unbounded_exponential(stream, active)) / a);  // Weibull
  }
  return select(active, draw, not_a_number<Real>());
}

}  // namespace shoal::kernels
