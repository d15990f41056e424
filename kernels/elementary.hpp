// Elementary functions built from correctly rounded operations alone, so that every device and vector
// width gives the same bits. Each reduces its argument and sums a Taylor series; errors are a few ulp.
#pragma once

#include "kernels/lanes.hpp"

namespace shoal::kernels {

/// Picks a constant by precision.
template <class Real>
SHOAL_INLINE Real by_precision(double for_double, double for_single) {
  return Real(FormatOf<Real>::is_single ? for_single : for_double);
}

template <class Real>
SHOAL_INLINE Real not_a_number() {
  return from_bits(to_bits(infinity<Real>()) | to_bits(Real(1.5)));
}

/// The nearest whole number, with halves away from zero.
template <class Real>
SHOAL_INLINE Real round(const Real& x) {
  const Real below = floor(abs(x));
  const Real size = add_where(abs(x) - below >= Real(0.5), below, Real(1));
  return select(x < Real(0), Real(0) - size, size);
}

/// Whether x is a whole number but for rounding errors, such as that of 0.29 * 100.
template <class Real>
SHOAL_INLINE MaskOf<Real> is_nearly_whole(const Real& x) {
  const Real whole = round(x);
  return abs(x - whole) <= fma(abs(whole), Real(4 * FormatOf<Real>::epsilon), by_precision<Real>(1e-9, 1e-4));
}

/// The sum of x^k / (First + Stride k)! over k < Terms.
template <int First, int Stride, int Terms, class Real>
SHOAL_INLINE Real factorial_series(const Real& x) {
  constexpr double coefficient = [] {
    double factorial = 1;
    for (int k = 2; k <= First; ++k) factorial *= k;
    return 1 / factorial;
  }();
  if constexpr (Terms == 1) {
    return Real(coefficient);
  } else {
    return fma(factorial_series<First + Stride, Stride, Terms - 1>(x), x, Real(coefficient));
  }
}

/// (atanh(s) - s) / s^3 as a function of z = s^2, for |s| <= 0.172.
template <class Real>
SHOAL_INLINE Real atanh_tail(const Real& z) {
  constexpr int terms = FormatOf<Real>::is_single ? 4 : 9;
  Real sum(1.0 / ((2 * terms) + 1));
  SHOAL_UNROLL_TERMS
  for (int k = terms - 1; k >= 1; --k) sum = fma(sum, z, Real(1.0 / ((2 * k) + 1)));
  return sum;
}

/// 2 atanh(s) = log((1 + s) / (1 - s)), for |s| <= 0.172.
template <class Real>
SHOAL_INLINE Real twice_atanh(const Real& s) {
  const Real z = s * s;
  const Real twice = s + s;
  return fma(twice * z, atanh_tail(z), twice);
}

/// A logarithm that is half done: exponent log 2 + 2 atanh(ratio).
template <class Real>
struct LogParts {
  Real exponent;
  Real ratio;
};

/// Splits the logarithm of a positive normal x = 2^e m, with m between sqrt(1/2) and sqrt(2).
template <class Real>
SHOAL_INLINE LogParts<Real> split_log(const Real& x) {
  using F = FormatOf<Real>;
  using Bits = BitsOf<Real>;
  const Bits root_half = to_bits(Real(0.70710678118654752));
  const Bits shifted = to_bits(x) + (to_bits(Real(1)) - root_half);
  const Real m = from_bits((shifted & (exponent_field<Real>(1) - Bits(1))) + root_half);
  // A small integer placed in the fraction of 1 / epsilon is added to it exactly.
  const Real e =
      from_bits((shifted >> F::fraction_bits) | to_bits(Real(1 / F::epsilon))) - Real((1 / F::epsilon) + F::bias);
  return {e, (m - Real(1)) / (m + Real(1))};
}

template <class Real>
SHOAL_INLINE Real log_of_normal(const Real& x) {
  const LogParts<Real> parts = split_log(x);
  return fma(parts.exponent, Real(0.69314718055994531), twice_atanh(parts.ratio));
}

template <class Real>
SHOAL_CALLED Real log(SHOAL_PASSED(Real) x) {
  using F = FormatOf<Real>;
  const MaskOf<Real> subnormal = x < Real(F::smallest_normal);
  const Real finite = log_of_normal(select(subnormal, x * Real(1 / F::epsilon), x)) -
                      select(subnormal, Real(F::fraction_bits * 0.69314718055994531), Real(0));
  const Real positive = select(x < infinity<Real>(), finite, x);
  return select(x > Real(0), positive, select(x == Real(0), -infinity<Real>(), not_a_number<Real>()));
}

/// log(1 + x), also where x is tiny.
template <class Real>
SHOAL_CALLED Real log1p(SHOAL_PASSED(Real) x) {
  return select(abs(x) < Real(0.25), twice_atanh(x / (x + Real(2))), log(x + Real(1)));
}

/// 2^k for a whole k in the range of normal numbers.
template <class Real>
SHOAL_INLINE Real power_of_two(const Real& k) {
  using F = FormatOf<Real>;
  return from_bits(to_bits(k + Real((1 / F::epsilon) + F::bias)) << F::fraction_bits);
}

/// exp(r) - 1 for |r| <= 0.35.
template <class Real>
SHOAL_INLINE Real expm1_near_zero(const Real& r) {
  return r * factorial_series<1, 1, (FormatOf<Real>::is_single ? 7 : 13)>(r);
}

template <class Real>
SHOAL_CALLED Real exp(SHOAL_PASSED(Real) x) {
  const Real reach = by_precision<Real>(760, 110);  // past overflow and underflow
  const Real clamped = min(reach, max(-reach, x));
  const Real k = floor(fma(clamped, Real(1.4426950408889634), Real(0.5)));
  Real r = fma(k, -by_precision<Real>(0x1.62e42fefa39efp-1, 0x1.62e43p-1), clamped);  // log 2 in two parts
  r = fma(k, -by_precision<Real>(0x1.abc9e3b39803fp-56, -0x1.05c61p-29), r);
  const Real half = floor(k * Real(0.5));
  const Real value = (Real(1) + expm1_near_zero(r)) * power_of_two(half) * power_of_two(k - half);
  return select(x == x, value, x);  // NOLINT(misc-redundant-expression): false for NaN
}

template <class Real>
SHOAL_CALLED Real tanh(SHOAL_PASSED(Real) x) {
  const Real twice = min(Real(40), abs(x + x));
  const Real grown = select(twice < Real(0.35), expm1_near_zero(twice), exp(twice) - Real(1));
  const Real size = grown / (grown + Real(2));
  return select(x < Real(0), -size, size);
}

template <class Real>
struct SineCosine {
  Real sine;
  Real cosine;
};

/// Accurate for |x| up to about 1 / epsilon, past which neighbouring arguments are radians apart.
template <class Real>
SHOAL_CALLED SineCosine<Real> sine_cosine(SHOAL_PASSED(Real) x) {
  constexpr int terms = FormatOf<Real>::is_single ? 6 : 9;
  const Real k = floor(fma(x, Real(0.63661977236758134), Real(0.5)));
  Real r = fma(k, -by_precision<Real>(0x1.921fb54442d18p0, 0x1.921fb6p0), x);  // pi / 2 in three parts
  r = fma(k, -by_precision<Real>(0x1.1a62633145c07p-54, -0x1.777a5cp-25), r);
  r = fma(k, -by_precision<Real>(-0x1.f1976b7ed8fbcp-110, -0x1.ee59dap-50), r);
  const Real sine = r * factorial_series<1, 2, terms>(-(r * r));
  const Real cosine = factorial_series<0, 2, terms>(-(r * r));
  const Real quadrant = fma(floor(k * Real(0.25)), Real(-4), k);
  const MaskOf<Real> odd = quadrant == Real(1) || quadrant == Real(3);
  const Real sign = select(quadrant >= Real(2), Real(-1), Real(1));
  return {sign * select(odd, cosine, sine), sign * select(odd, -sine, cosine)};
}

/// atan(y) = atan(c) + atan((y - c) / (1 + y c)), with y = min(|x|, 1 / |x|) and c the nearest of three points.
template <class Real>
SHOAL_CALLED Real atan(SHOAL_PASSED(Real) x) {
  const MaskOf<Real> large = abs(x) > Real(1);
  const Real y = select(large, Real(1) / abs(x), abs(x));
  const auto by_point = [&](double middle, double last) SHOAL_INLINE_LAMBDA {
    return select(y < Real(0.17), Real(0), select(y < Real(0.53), Real(middle), Real(last)));
  };
  const Real c = by_point(0.34375, 0.75);
  const Real s = (y - c) / fma(y, c, Real(1));
  const Real z = -(s * s);
  const Real angle = by_point(0.3310960767041321, 0.6435011087932844) + fma(s * z, atanh_tail(z), s);
  const Real size = select(large, Real(1.5707963267948966) - angle, angle);
  return select(x < Real(0), -size, size);
}

template <class Real>
SHOAL_CALLED Real factorial(SHOAL_PASSED(Real) x) {
  const Real whole = round(x);
  const MaskOf<Real> is_count = whole >= Real(0) && abs(x - whole) <= by_precision<Real>(1e-9, 1e-4);
  const Real last = select(is_count, min(whole, Real(171)), Real(0));  // 171! overflows
  Real product(1);
  Real k(1);
  while (any(k < last)) {
    k = k + Real(1);
    product = select(k <= last, product * k, product);
  }
  return select(is_count, product, not_a_number<Real>());
}

/// x^y. Whole exponents up to 64 in size multiply, so that powers of counts are exact; others go through
/// exp(y log x), whose error is about |y log x| ulp.
template <class Real>
SHOAL_CALLED Real pow(SHOAL_PASSED(Real) x, SHOAL_PASSED(Real) y) {
  const MaskOf<Real> whole = floor(y) == y;
  const MaskOf<Real> multiplied = whole && abs(y) <= Real(64);
  Real product(1);
  Real square = x;
  for (Real left = select(multiplied, abs(y), Real(0)); any(left > Real(0));) {
    const Real half = floor(left * Real(0.5));
    product = select(half + half < left, product * square, product);
    square = square * square;
    left = half;
  }
  product = select(y < Real(0), Real(1) / product, product);
  if (!any(!multiplied)) return product;

  const Real size = select(abs(x) == Real(1), Real(1), exp(y * log(abs(x))));
  const Real of_negative = select(floor(y * Real(0.5)) == y * Real(0.5), size, -size);
  return select(multiplied, product, select(x < Real(0), select(whole, of_negative, not_a_number<Real>()), size));
}

}  // namespace shoal::kernels
