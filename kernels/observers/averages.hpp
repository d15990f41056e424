// Exact time averages of the species and observables, from one output time to the next.
#pragma once

#include "kernels/clock.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// The slot of a species or, counting on from the species, of an observable.
SHOAL_INLINE int quantity_slot(const auto& layout, int quantity) {
  return quantity < layout.species ? quantity : layout.slot.observed + (quantity - layout.species);
}

/// The slots of one quantity's average. Integrals are taken about the value at the last output, so that
/// the variance does not cancel. While an output is recorded, two of them hold the mean and the variance.
struct AverageSlots {
  int origin;
  int sum;  ///< this and `squares` are two slots each: single precision carries its rounding errors
  int squares;

  SHOAL_INLINE AverageSlots(const auto& layout, int quantity)
      : origin(layout.slot.averages + (average_slots * quantity)), sum(origin + 1), squares(origin + 3) {}

  [[nodiscard]] SHOAL_INLINE int mean() const { return sum; }
  [[nodiscard]] SHOAL_INLINE int variance() const { return squares; }
};

template <class Network, class Visit>
SHOAL_INLINE void for_each_average(Network& net, int first, Visit visit) {
  const auto& layout = net.layout();
  SHOAL_UNROLL
  for (int q = first; q < layout.species + layout.observables; ++q) {
    visit(net[quantity_slot(layout, q)], AverageSlots(layout, q));
  }
}

SHOAL_INLINE int values_per_output(const auto& shape, bool averaging) {
  return ((averaging ? 3 : 1) * (shape.species + shape.observables)) + shape.words;
}

/// Calls visit(k, value) for the values of an output: the species and observables and, when averaging, then
/// their means and their variances; last the words of individual agents.
template <class Network, class Visit>
SHOAL_INLINE void for_each_value(Network& net, bool averaging, Visit visit) {
  const auto& layout = net.layout();
  const int quantities = layout.species + layout.observables;
  SHOAL_UNROLL
  for (int q = 0; q < quantities; ++q) {
    visit(q, net[quantity_slot(layout, q)]);
    if (!averaging) continue;
    const AverageSlots slots(layout, q);
    visit(quantities + q, net[slots.mean()]);
    visit(quantities + quantities + q, net[slots.variance()]);
  }
  if constexpr (requires { net.agent_states; }) {
    const int first = values_per_output(layout, averaging) - layout.words;
    pack_words(net, [&](int k, double word) SHOAL_INLINE_LAMBDA { visit(first + k, word); });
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
  const int first = net.layout().is_sparse ? net.layout().species : 0;  // see integrate_jump
  for_each_average(net, first, [&](const Real& value, const AverageSlots& slots) SHOAL_INLINE_LAMBDA {
    const Real offset = value - net[slots.origin];
    const Real area = offset * span;
    accumulate(slots.sum, area);
    accumulate(slots.squares, offset * area);
  });
}

/// The other way, for a species that seldom changes: a jump counts for all the time `left` until the next output.
/// In double precision, where the slot after the sum is free to hold the offset before the jump.
template <class Network>
SHOAL_INLINE void integrate_jump(Network& net, int species, double left) {
  const AverageSlots slots(net.layout(), species);
  const double before = net[slots.sum + 1];
  const double after = net[slots.sum + 1] = net[species] - net[slots.origin];
  const double area = (after - before) * left;
  net[slots.sum] += area;
  net[slots.squares] += (after + before) * area;
}

/// Turns the integrals over a window of length `span` into means and variances.
template <class Network, class Real>
SHOAL_OUTLINED void close_averages(Network& net, const MaskOf<Real>& mask, const Real& span) {
  for_each_average(net, 0, [&](const Real& /*value*/, const AverageSlots& slots) SHOAL_INLINE_LAMBDA {
    const Real offset = net[slots.sum] / span;
    const Real variance = max(Real(0), (net[slots.squares] / span) - (offset * offset));
    net[slots.mean()] = select(mask, net[slots.origin] + offset, net[slots.sum]);
    net[slots.variance()] = select(mask, variance, net[slots.squares]);
  });
}

template <class Network, class Real = typename Network::Real>
SHOAL_OUTLINED void restart_averages(Network& net, const MaskOf<Real>& mask) {
  for_each_average(net, 0, [&](const Real& value, const AverageSlots& slots) SHOAL_INLINE_LAMBDA {
    net[slots.origin] = select(mask, value, net[slots.origin]);
    SHOAL_UNROLL
    for (int i = 1; i < average_slots; ++i) net[slots.origin + i] = select(mask, Real(0), net[slots.origin + i]);
  });
}

}  // namespace shoal::kernels
