// Time that keeps running when steps fall below its resolution, by compensated summation (Kahan 1965).
#pragma once

#include "kernels/lanes.hpp"

namespace shoal::kernels {

/// A running sum with its rounding error carried along (Kahan): its value is high + low.
template <class Real>
struct Compensated {
  Real high;
  Real low;

  [[nodiscard]] SHOAL_INLINE Compensated plus(const Real& term) const {
    const Real carried = term + low;
    const Real sum = high + carried;
    return {sum, carried - (sum - high)};
  }

  [[nodiscard]] SHOAL_INLINE Real distance_to(const Real& value) const { return (value - high) - low; }

  /// Makes `low` nonnegative, so that `high >= x` tells whether the whole sum, which is positive, has reached x.
  SHOAL_INLINE void round_down() {
    const Real lower = next_below(high);
    set_where(low < Real(0), {lower, low + (high - lower)});
  }

  SHOAL_INLINE void set_where(const MaskOf<Real>& mask, const Compensated& value) {
    high = select(mask, value.high, high);
    low = select(mask, value.low, low);
  }
};

/// The step that a trajectory is about to take.
template <class Real>
struct Stride {
  Real length;
  Compensated<Real> end;

  SHOAL_INLINE Stride(const Compensated<Real>& from, const Real& span) : length(span), end(from.plus(span)) {}

  /// In the lanes of the mask, ends the step exactly at `time`.
  SHOAL_INLINE void end_at(const MaskOf<Real>& mask, const Compensated<Real>& from, const Real& time) {
    length = select(mask, max(from.distance_to(time), Real(0)), length);
    end.set_where(mask, {time, Real(0)});
  }

  /// Ends the step at `time` if it would go that far, and returns the lanes where it would.
  SHOAL_INLINE MaskOf<Real> cut(const Compensated<Real>& from, const Real& time) {
    const MaskOf<Real> reaches = end.high >= time;
    end_at(reaches, from, time);
    return reaches;
  }
};

/// The bridge through a stride of a process that jumps at its end.
struct StateStandsStill {
  template <class Mask, class Real>
  SHOAL_INLINE void operator()(const Mask& /*mask*/, const Real& /*part*/, const Real& /*left*/) const {}
};

}  // namespace shoal::kernels
