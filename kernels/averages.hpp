// Exact time averages of the species and observables, from one output time to the next.
#pragma once

#include "kernels/clock.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// The slot of a species or, counting on from the species, of an observable.
SHOAL_INLINE int quantity_slot(const Layout& layout, int quantity) {
  return quantity < layout.species ? quantity : layout.slot.observed + (quantity - layout.species);
}

/// The slots of one quantity's average. Integrals are taken about the value at the last output, so that
/// the variance does not cancel. While an output is recorded, two of them hold the mean and the variance.
struct AverageSlots {
  int origin;
  int sum;  ///< this and `squares` are two slots each: single precision carries its rounding errors
  int squares;

  SHOAL_INLINE AverageSlots(const Layout& layout, int quantity)
      : origin(layout.slot.averages + (average_slots * quantity)), sum(origin + 1), squares(origin + 3) {}

  [[nodiscard]] SHOAL_INLINE int mean() const { return sum; }
  [[nodiscard]] SHOAL_INLINE int variance() const { return squares; }
};

template <class Network, class Visit>
SHOAL_INLINE void for_each_average(Network& net, Visit visit) {
  const Layout& layout = net.layout();
  SHOAL_UNROLL
  for (int q = 0; q < layout.species + layout.observables; ++q) {
    visit(net[quantity_slot(layout, q)], AverageSlots(layout, q));
  }
}

/// Adds the present values, held for `span`, to the integrals.
template <class Network, class Real>
SHOAL_OUTLINED void integrate_averages(Network& net, const MaskOf<Real>& mask, const Real& span) {
  const auto accumulate = [&](int slot, const Real& term) {
    if constexpr (FormatOf<Real>::is_single) {
      Compensated<Real> total{net[slot], net[slot + 1]};
      total.set_where(mask, total.plus(term));
      net[slot] = total.high;
      net[slot + 1] = total.low;
    } else {
      net[slot] = add_where(mask, net[slot], term);
    }
  };
  for_each_average(net, [&](const Real& value, const AverageSlots& slots) {
    const Real offset = value - net[slots.origin];
    const Real area = offset * span;
    accumulate(slots.sum, area);
    accumulate(slots.squares, offset * area);
  });
}

/// Turns the integrals over a window of length `span` into means and variances.
template <class Network, class Real>
SHOAL_OUTLINED void close_averages(Network& net, const MaskOf<Real>& mask, const Real& span) {
  for_each_average(net, [&](const Real& /*value*/, const AverageSlots& slots) {
    const Real offset = net[slots.sum] / span;
    const Real variance = max(Real(0), (net[slots.squares] / span) - (offset * offset));
    net[slots.mean()] = select(mask, net[slots.origin] + offset, net[slots.sum]);
    net[slots.variance()] = select(mask, variance, net[slots.squares]);
  });
}

template <class Network, class Real = typename Network::Real>
SHOAL_OUTLINED void restart_averages(Network& net, const MaskOf<Real>& mask) {
  for_each_average(net, [&](const Real& value, const AverageSlots& slots) {
    net[slots.origin] = select(mask, value, net[slots.origin]);
    SHOAL_UNROLL
    for (int i = 1; i < average_slots; ++i) net[slots.origin + i] = select(mask, Real(0), net[slots.origin + i]);
  });
}

}  // namespace shoal::kernels
