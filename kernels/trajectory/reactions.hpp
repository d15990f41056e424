// Loops over the reactions and species of a network, as the steppers share them.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// Reads a row of slots: row(j) is the slot `first + j`.
template <class Network>
SHOAL_INLINE auto row(Network& net, int first) {
  return [&net, first](int j) { return net[first + j]; };
}

template <class Network, class Weight, class Real = typename Network::Real>
SHOAL_INLINE Real sum_over_reactions(Network& net, Weight weight) {
  Real total(0);
  SHOAL_UNROLL
  for (int j = 0; j < net.layout().reactions; ++j) total = total + weight(j);
  return total;
}

/// sum + a rate.
template <class Network, class Real>
SHOAL_INLINE Real add_rate(Network& net, const Factors& rate, const Real& sum) {
  if (rate.constant == Factors::none) return fma(net[rate.first], net[rate.second], sum);
  if (rate.offset == Factors::none) return fma(net[rate.constant] * net[rate.first], net[rate.second], sum);
  return fma(fma(net[rate.constant], net[rate.first], net[rate.offset]), net[rate.second], sum);
}

/// The number of the reaction in whose share of the running sum `target` lies, or the number of reactions
/// if it lies past them all. A reaction of weight 0 is never chosen.
template <class Network, class Weight, class Real>
SHOAL_INLINE Real choose_reaction(Network& net, Weight weight, const Real& target) {
  Real running(0);
  Real chosen(0);
  SHOAL_UNROLL
  for (int j = 0; j < net.layout().reactions; ++j) {
    running = running + weight(j);
    chosen = add_where(running <= target, chosen, Real(1));
  }
  return chosen;
}

/// Counts the choices in which a reaction had a share too small for single precision to draw.
template <class Paths, class Weight, class Real>
SHOAL_INLINE void watch_resolution(Paths& paths, int count, Weight weight, const Real& total) {
  if constexpr (FormatOf<Real>::is_single) {
    Real least = infinity<Real>();
    SHOAL_UNROLL
    for (int j = 0; j < count; ++j) {
      const Real share = weight(j);
      least = select(share > Real(0), min(share, least), least);
    }
    const MaskOf<Real> unresolved = least < total * Real(FormatOf<Real>::epsilon);
    paths.carried.unresolved = add_where(unresolved, paths.carried.unresolved, Real(1));
  }
}

/// Fails the trajectories in the mask, and blames the first number in a row of slots that is not fine, if
/// there is one. With a single call of fail(), a GPU's code does not grow with the square of the network.
template <class Paths, class Real, class IsFine>
SHOAL_OUTLINED void blame(Paths& paths, const MaskOf<Real>& mask, FaultKind kind, int first, int size, const Real& time,
                          IsFine is_fine, int skipped = 0) {
  Real index(-1);
  Real value = infinity<Real>();
  SHOAL_UNROLL
  for (int k = size - 1; k >= skipped; --k) {
    const Real x = paths.net[first + k];
    index = select(is_fine(x), index, Real(k));
    value = select(is_fine(x), value, x);
  }
  paths.fail(mask, kind, index, value, time);
}

template <class Paths, class Real>
SHOAL_INLINE void fail_bad_rates(Paths& paths, const MaskOf<Real>& bad, const Real& time) {
  blame(paths, bad, FaultKind::bad_rate, paths.layout().slot.rates, paths.layout().reactions, time,
        [](const Real& rate) { return rate >= Real(0) && rate < infinity<Real>(); });
}

template <class Real, class Rate>
SHOAL_INLINE MaskOf<Real> has_negative_rate(int count, Rate rate) {
  Real lowest(0);
  SHOAL_UNROLL
  for (int j = 0; j < count; ++j) lowest = min(rate(j), lowest);
  return lowest < Real(0);
}

/// Whether one of the rates, whose sum is `total`, is negative, NaN or infinite.
template <class Network, class Rate, class Real>
SHOAL_INLINE MaskOf<Real> has_bad_rate(Network& net, int count, Rate rate, const Real& total) {
  const MaskOf<Real> not_finite = !(total < infinity<Real>());
  return net.layout().signed_rates ? not_finite || has_negative_rate<Real>(count, rate) : not_finite;
}

/// Returns the sum of the row `rates`, and fails the trajectories in which one of them is bad.
template <class Paths, class Real>
SHOAL_INLINE Real checked_total_rate(Paths& paths, const Real& time) {
  const auto rates = row(paths.net, paths.layout().slot.rates);
  const Real total = sum_over_reactions(paths.net, rates);
  const MaskOf<Real> bad = paths.alive && has_bad_rate(paths.net, paths.layout().reactions, rates, total);
  if (any(bad)) fail_bad_rates(paths, bad, time);
  return total;
}

template <class Paths, class Real>
SHOAL_INLINE Real evaluate_rates(Paths& paths, const Real& time) {
  paths.evaluate(Program::rates, paths.within_run(time));
  return checked_total_rate(paths, time);
}

/// Visits what changes a species in a table of changes: visit(reaction, amount).
template <class Visit>
SHOAL_INLINE void for_each_change(const auto& changes, auto species, Visit visit) {
  changes.for_each(species, [&](const Change& change) SHOAL_INLINE_LAMBDA { visit(change.reaction, change.amount); });
}

/// What the firings in the row `firings` add to a species.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE Real net_change(Network& net, const auto& changes, auto species, int firings) {
  Real change(0);
  for_each_change(changes, species, [&](int j, double amount) SHOAL_INLINE_LAMBDA {
    change = fma(Real(amount), net[firings + j], change);
  });
  return change;
}

/// A species' count after those firings.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE Real landing(Network& net, const auto& changes, auto species, int firings) {
  return net[species] + net_change(net, changes, species, firings);
}

/// Writes all of those into the row `target`.
template <class Network>
SHOAL_INLINE void land(Network& net, const auto& changes, int firings, int target) {
  changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA { net[target + i] = landing(net, changes, i, firings); });
}

/// Makes the row `source` the state, in the lanes of the mask.
template <class Network, class Mask>
SHOAL_INLINE void adopt_state(Network& net, const Mask& mask, int source) {
  SHOAL_UNROLL
  for (int i = 0; i < net.layout().species; ++i) net[i] = select(mask, net[source + i], net[i]);
}

template <class Network, class Real = typename Network::Real>
SHOAL_INLINE Real lowest_count(Network& net, int counts) {
  Real lowest = infinity<Real>();
  SHOAL_UNROLL
  for (int i = continuous_count(net.layout()); i < net.layout().species; ++i) lowest = min(net[counts + i], lowest);
  return lowest;
}

/// Fails the trajectories in which a count in the row `counts` is too large to be exact.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void check_counts(Paths& paths, int counts) {
  const auto is_exact = [](const Real& x) { return x < Real(FormatOf<Real>::count_limit); };
  const int skipped = continuous_count(paths.layout());
  MaskOf<Real> overflowed{};
  SHOAL_UNROLL
  for (int i = skipped; i < paths.layout().species; ++i) overflowed = overflowed || !is_exact(paths.net[counts + i]);
  if (any(paths.alive && overflowed)) {
    blame(paths, overflowed, FaultKind::count_overflow, counts, paths.layout().species, paths.now(), is_exact, skipped);
  }
}

}  // namespace shoal::kernels
