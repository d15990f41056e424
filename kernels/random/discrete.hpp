// Exact Poisson and binomial draws: inversion for means below 10, and above that Hörmann's transformed
// rejection (PTRS and BTRS, 1993). Nothing is approximated by a normal law.
#pragma once

#include "kernels/random/stream.hpp"

namespace shoal::kernels {

/// The log of the Poisson probability of k. k log(mean) - mean - log k! would lose all its digits at
/// large means, so it is written as a deviance and the error of Stirling's formula (Loader 2000).
template <class Real>
SHOAL_CALLED Real log_poisson_probability(SHOAL_PASSED(Real) k, SHOAL_PASSED(Real) mean) {
  const Real v = (k - mean) / (k + mean);
  const Real log_k = log_of_normal(max(k, Real(1)));
  const Real log_mean = log_of_normal(mean);
  const Real deviance = select(abs(v) < Real(0.17), fma(k - mean, v, (k + k) * v * v * v * atanh_tail(v * v)),
                               fma(k, log_k - log_mean, mean - k));
  const Real inverse = Real(1) / k;
  const Real w = inverse * inverse;
  const Real series =
      fma(w, fma(w, fma(w, fma(w, Real(1.0 / 1188), Real(-1.0 / 1680)), Real(1.0 / 1260)), Real(-1.0 / 360)),
          Real(1.0 / 12));
  const Real large = -(deviance + fma(series, inverse, fma(Real(0.5), log_k, Real(0.91893853320467274))));

  const MaskOf<Real> small = k < Real(16);  // from 16 on, the series is good to 1e-16
  if (!any(small)) return large;
  Real factorial(1);
  for (int i = 2; i < 16; ++i) factorial = select(Real(i) <= k, factorial * Real(i), factorial);
  return select(small, fma(k, log_mean, -mean) - log_of_normal(factorial), large);
}

/// Walks up from k = 0 until the probabilities exceed a uniform draw. ratio(k) is P(k) / P(k - 1).
template <class Real, class Ratio>
SHOAL_INLINE Real draw_by_inversion(Stream<Real>& stream, MaskOf<Real> pending, const Real& at_zero, Ratio ratio) {
  const Real negligible(FormatOf<Real>::epsilon / 1024);
  Real draw(0);
  while (any(pending)) {
    Real u = stream.uniform(pending);
    Real probability = at_zero;
    MaskOf<Real> walking = pending;
    for (int k = 0; any(walking); ++k) {
      const MaskOf<Real> found = walking && u <= probability;
      draw = select(found, Real(k), draw);
      pending = pending && !found;
      // Rounding can leave u above the whole tail; such a lane draws again.
      walking = walking && !found && probability > negligible;
      u = u - probability;
      probability = probability * ratio(k + 1);
    }
  }
  return draw;
}

/// The hat function of transformed rejection, in Hörmann's notation.
template <class Real>
struct Hat {
  Real a;
  Real b;
  Real mean;
  Real shift;    ///< the hat is centred on mean + shift
  Real height;   ///< scales the hat to the target's probabilities
  Real squeeze;  ///< v_r
  Real largest;  ///< the end of the support
};

template <class Real, class LogTarget>
SHOAL_INLINE Real draw_by_rejection(Stream<Real>& stream, MaskOf<Real> pending, const Hat<Real>& hat,
                                    LogTarget log_target) {
  const Real whole = floor(hat.mean);  // kept apart, so that a large mean does not round the offset
  const Real centre = (hat.mean - whole) + hat.shift;
  Real draw(0);
  while (any(pending)) {
    const Real u = stream.uniform(pending) - Real(0.5);
    const Real v = stream.uniform(pending);
    const Real margin = Real(0.5) - abs(u);
    const Real slope = hat.a / margin;
    const Real k = whole + floor(fma(slope + slope + hat.b, u, centre));
    const MaskOf<Real> possible = pending && k >= Real(0) && k <= hat.largest;
    MaskOf<Real> accepted = possible && margin >= Real(0.07) && v <= hat.squeeze;
    if (any(possible && !accepted)) {
      const Real level = log_of_normal(v * hat.height / ((slope / margin) + hat.b));
      accepted = accepted || (possible && level <= log_target(k));
    }
    draw = select(accepted, k, draw);
    pending = pending && !accepted;
  }
  return draw;
}

/// A Poisson draw in each lane, and 0 where `mean` is not positive. A mean past the exact counts is
/// returned as it is, for the caller's overflow check to find.
template <class Real>
SHOAL_OUTLINED Real poisson(Stream<Real>& stream, const Real& mean) {
  const MaskOf<Real> small = mean > Real(0) && mean < Real(10);
  const MaskOf<Real> huge = mean >= Real(FormatOf<Real>::count_limit);
  const MaskOf<Real> large = mean >= Real(10) && !huge;
  Real draw = select(huge, mean, Real(0));
  if (any(small)) {
    draw = draw + draw_by_inversion(stream, small, exp(-mean), [&](int k) { return mean * Real(1.0 / k); });
  }
  if (any(large)) {
    const Real b = fma(Real(2.53), sqrt(mean), Real(0.931));
    const Hat<Real> hat{.a = fma(Real(0.02483), b, Real(-0.059)),
                        .b = b,
                        .mean = mean,
                        .shift = Real(0.43),
                        .height = Real(1.1239) + (Real(1.1328) / (b - Real(3.4))),
                        .squeeze = Real(0.9277) - (Real(3.6224) / (b - Real(2))),
                        .largest = infinity<Real>()};
    draw =
        draw + draw_by_rejection(stream, large, hat, [&](const Real& k) { return log_poisson_probability(k, mean); });
  }
  return draw;
}

/// The successes among `trials`, each with probability `chance` in [0, 1].
template <class Real>
SHOAL_OUTLINED Real binomial(Stream<Real>& stream, const Real& trials, const Real& chance) {
  const MaskOf<Real> mirrored = chance > Real(0.5);
  const Real p = select(mirrored, Real(1) - chance, chance);
  const Real q = Real(1) - p;
  const Real mean = trials * p;
  const MaskOf<Real> small = mean > Real(0) && mean < Real(10);
  const MaskOf<Real> large = mean >= Real(10);
  Real draw(0);
  if (any(small)) {
    const Real log_q = select(p < Real(0.25), twice_atanh(p / (p - Real(2))), log_of_normal(q));
    const Real odds = p / q;
    draw = draw_by_inversion(stream, small, exp(trials * log_q),
                             [&](int k) { return (trials - Real(k - 1)) * odds * Real(1.0 / k); });
  }
  if (any(large)) {
    const Real spread = sqrt(mean * q);
    const Real b = fma(Real(2.53), spread, Real(1.15));
    const Hat<Real> hat{.a = fma(Real(0.01), p, fma(Real(0.0248), b, Real(-0.0873))),
                        .b = b,
                        .mean = mean,
                        .shift = Real(0.5),
                        .height = (Real(2.83) + (Real(5.1) / b)) * spread,
                        .squeeze = Real(0.92) - (Real(4.2) / b),
                        .largest = trials};
    // Up to a constant, the binomial law is that of two independent Poisson counts with a given sum.
    const auto log_weight = [&](const Real& k) {
      return log_poisson_probability(k, mean) + log_poisson_probability(trials - k, trials - mean);
    };
    const Real at_mode = log_weight(floor(mean + p));
    draw = draw + draw_by_rejection(stream, large, hat, [&](const Real& k) { return log_weight(k) - at_mode; });
  }
  return select(mirrored, trials - draw, draw);
}

}  // namespace shoal::kernels
