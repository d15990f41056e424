// Keeps the counts of the Langevin equation from falling below zero. Every push is a combination of the directions in
// which reactions move the state, and so keeps the conservation laws.
#pragma once

#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

template <class Network, class Real = typename Network::Real>
SHOAL_INLINE Real sum_of_rates(Network& net, const auto& table, auto direction) {
  Real sum(0);
  table.for_each(direction, [&](const Factors& rate) SHOAL_INLINE_LAMBDA { sum = add_rate(net, rate, sum); });
  return sum;
}

/// Writes the variance of each direction's noise, in unit time, into the row `running_sums`.
template <class Network>
SHOAL_INLINE void store_variances(Network& net) {
  const auto& noise = net.layout().noise;
  noise.forward.for_each_row([&](auto d) SHOAL_INLINE_LAMBDA {
    net[net.layout().slot.running_sums + d] =
        sum_of_rates(net, noise.forward, d) + sum_of_rates(net, noise.backward, d);
  });
}

/// Brings a species that would land below zero back. The push goes through the directions that change it,
/// each in proportion to the noise that it brings: that is how a diffusion with no flux reflects.
/// Where no noise is left at zero, as at an extinction, the path stops there instead.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE void mirror(Network& net, const MaskOf<Real>& mask, auto species, int firings) {
  const auto& layout = net.layout();
  const int variances = layout.slot.running_sums;
  const Real count = landing(net, layout.noise.moves, species, firings);
  Real variance(0);
  for_each_change(layout.noise.moves, species, [&](int d, double amount) SHOAL_INLINE_LAMBDA {
    variance = fma(Real(amount * amount), net[variances + d], variance);
  });
  const MaskOf<Real> outside = mask && count < Real(0) && variance > Real(0);
  if (Lanes<Real>::count > 1 && !any(outside)) return;
  Real rate_at_zero(0);
  layout.changes.for_each(species, [&](const Change& change) SHOAL_INLINE_LAMBDA {
    if (!change.stops_at_zero) rate_at_zero = rate_at_zero + net[layout.slot.rates + change.reaction];
  });
  const Real distance = select(rate_at_zero > Real(0), Real(-2), Real(-1)) * count;
  for_each_change(layout.noise.moves, species, [&](int d, double amount) SHOAL_INLINE_LAMBDA {
    const Real push = Real(amount) * distance * (net[variances + d] / variance);
    net[firings + d] = select(outside, net[firings + d] + push, net[firings + d]);
  });
}

/// Makes exactly zero the counts in the row `target` that are zero but for the rounding of their sums.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE void snap_to_zero(Network& net, const MaskOf<Real>& mask, int firings, int target) {
  const auto& moves = net.layout().noise.moves;
  moves.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
    Real size = net[i];
    for_each_change(moves, i, [&](int d, double amount) SHOAL_INLINE_LAMBDA {
      size = size + abs(Real(amount) * net[firings + d]);
    });
    const MaskOf<Real> is_zero = mask && abs(net[target + i]) <= size * Real(4 * FormatOf<Real>::epsilon);
    net[target + i] = select(is_zero, Real(0), net[target + i]);
  });
}

/// After land(), mirrors the firings until no count in the row `target` is negative, and returns the lanes that needed
/// it. A lane that is still outside after many mirrors stays where it was. It reads the rates and the variances.
template <class Network, class Real = typename Network::Real>
SHOAL_OUTLINED MaskOf<Real> reflect(Network& net, const MaskOf<Real>& mask, int firings, int target) {
  constexpr int most_sweeps = 16;
  const auto& layout = net.layout();
  const MaskOf<Real> reflected = mask && lowest_count(net, target) < Real(0);
  MaskOf<Real> outside = reflected;
  for (int sweep = 0; any(outside); ++sweep) {
    if (sweep < most_sweeps) {
      // Or each mirror's weights are hoisted out of this rare loop, at the cost of a GPU's last registers.
      SHOAL_UNROLL
      for (int d = 0; d < layout.directions; ++d) compute_now(net[layout.slot.running_sums + d]);
      layout.changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA { mirror(net, outside, i, firings); });
    } else {
      SHOAL_UNROLL
      for (int d = 0; d < layout.directions; ++d) net[firings + d] = select(outside, Real(0), net[firings + d]);
    }
    land(net, layout.noise.moves, firings, target);
    snap_to_zero(net, reflected, firings, target);
    outside = outside && lowest_count(net, target) < Real(0);
  }
  return reflected;
}

}  // namespace shoal::kernels
