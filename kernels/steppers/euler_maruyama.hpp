// Euler-Maruyama for the chemical Langevin equation: in a step h, reaction j fires a_j h + sqrt(a_j h) Z_j
// times. Every move, reflection included, is a combination of reactions and so keeps the conservation laws.
//
// Steps ignore the output times, so that the grid cannot change a path. An output inside a step is drawn
// from the Brownian bridge between its ends.
#pragma once

#include "kernels/events.hpp"
#include "kernels/lookahead.hpp"
#include "kernels/random/normal.hpp"
#include "kernels/reactions.hpp"

namespace shoal::kernels {

struct EulerMaruyama {
  static constexpr bool bridges = true;

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;
    const bool adaptive = paths.schedule.adaptive;

    evaluate_between_counts(paths, paths.now());
    if (adaptive) net.run(Program::step_limit);
    Stride<Real> stride(paths.carried.clock, adaptive ? net[slot.step_limit] : Real(paths.schedule.fixed_step));
    const bool windowed = adaptive && layout.timed_rates;
    stop_in_time(paths, stride, windowed, windowed ? bound_rates(paths) : Real(0));
    if (layout.timed_rates) evaluate_between_counts(paths, fma(stride.length, Real(0.5), paths.now()));

    for_each_normal(paths.stream, paths.alive, layout, [&](int j, const Real& normal) SHOAL_INLINE_LAMBDA {
      const Real expected = net[slot.rates + j] * stride.length;
      net[slot.firings + j] = fma(sqrt(expected), normal, expected);
    });
    const MaskOf<Real> reflected = land_inside(net, paths.alive, slot.firings, slot.next_state);
    watch_boundary(paths, reflected, stride.length);
    check_counts(paths, slot.next_state);
    paths.steps += paths.alive_count();

    paths.pass(stride, [&](const MaskOf<Real>& mask, const Real& part, const Real& left)
                           SHOAL_INLINE_LAMBDA { bridge(paths, mask && part > Real(0), part, left); });
    adopt_state(net, paths.alive, slot.next_state);
    arrive(paths);
  }

 private:
  /// Calls visit(j, normal) with a fresh standard normal for each reaction j.
  template <class Real, class Visit>
  SHOAL_INLINE static void for_each_normal(Stream<Real>& stream, const MaskOf<Real>& mask, const auto& layout,
                                           Visit visit) {
    SHOAL_UNROLL
    for (int j = 0; j < layout.reactions; j += 2) {
      const NormalPair<Real> pair = normal_pair(stream, mask);
      visit(j, pair.first);
      if (j + 1 < layout.reactions) visit(j + 1, pair.second);
    }
  }

  template <class Paths, class Real>
  SHOAL_OUTLINED static void evaluate_between_counts(Paths& paths, const Real& time) {
    paths.evaluate(Program::rates, time);
    if (paths.layout().signed_rates &&
        any(paths.alive && has_negative_rate(paths.net, row(paths.net, paths.layout().slot.rates))))
      forgive_dips(paths.net);
    checked_total_rate(paths, time);
  }

  /// A rate such as A (A - 1) dips below zero between whole counts. Where it is not negative with the
  /// counts rounded down, or with them rounded up, it is taken as zero; otherwise it stays, as a fault.
  template <class Network, class Real = typename Network::Real>
  SHOAL_OUTLINED static void forgive_dips(Network& net) {
    const auto& layout = net.layout();
    const Slots slot = layout.slot;
    const auto copy = [&](int from, int to, int size) SHOAL_INLINE_LAMBDA {
      SHOAL_UNROLL
      for (int k = 0; k < size; ++k) net[to + k] = net[from + k];
    };
    copy(slot.rates, slot.firings, layout.reactions);
    copy(0, slot.spare_state, layout.species);
    for (int side = 0; side < 2; ++side) {
      SHOAL_UNROLL
      for (int i = 0; i < layout.species; ++i) {
        net[i] = side == 0 ? floor(net[slot.spare_state + i]) : Real(0) - floor(-net[slot.spare_state + i]);
      }
      net.run(Program::rates);
      SHOAL_UNROLL
      for (int j = 0; j < layout.reactions; ++j) {
        const Real rate = net[slot.firings + j];
        net[slot.firings + j] = select(rate < Real(0) && net[slot.rates + j] >= Real(0), Real(0), rate);
      }
    }
    copy(slot.firings, slot.rates, layout.reactions);
    copy(slot.spare_state, 0, layout.species);
  }

  template <class Network, class Real = typename Network::Real>
  SHOAL_INLINE static MaskOf<Real> has_negative_count(Network& net, int counts) {
    Real lowest(0);
    SHOAL_UNROLL
    for (int i = 0; i < net.layout().species; ++i) lowest = min(net[counts + i], lowest);
    return lowest < Real(0);
  }

  /// Brings a species that would land below zero back. The push goes through the reactions that change it,
  /// each in proportion to the noise that it brings: the direction in which a diffusion with no flux
  /// reflects. Where no noise is left at zero, as at an extinction, the path stops there instead.
  template <class Network, class Real = typename Network::Real>
  SHOAL_INLINE static void mirror(Network& net, const MaskOf<Real>& mask, auto species, int firings) {
    const auto& layout = net.layout();
    Real landing = net[species];
    Real variance(0);
    Real rate_at_zero(0);
    layout.changes.for_each(species, [&](const Change& change) SHOAL_INLINE_LAMBDA {
      const Real rate = net[layout.slot.rates + change.reaction];
      landing = fma(Real(change.amount), net[firings + change.reaction], landing);
      variance = fma(Real(change.amount * change.amount), rate, variance);
      if (!change.stops_at_zero) rate_at_zero = rate_at_zero + rate;
    });
    const MaskOf<Real> outside = mask && landing < Real(0) && variance > Real(0);
    const Real distance = select(rate_at_zero > Real(0), Real(-2), Real(-1)) * landing;
    for_each_change(layout, species, [&](int j, double amount) SHOAL_INLINE_LAMBDA {
      const Real push = Real(amount) * distance * (net[layout.slot.rates + j] / variance);
      net[firings + j] = select(outside, net[firings + j] + push, net[firings + j]);
    });
  }

  /// Makes exactly zero the counts in the row `target` that are zero but for the rounding of their sums.
  template <class Network, class Real = typename Network::Real>
  SHOAL_INLINE static void snap_to_zero(Network& net, const MaskOf<Real>& mask, int firings, int target) {
    net.layout().changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      Real size = net[i];
      for_each_change(net.layout(), i, [&](int j, double amount) SHOAL_INLINE_LAMBDA {
        size = size + abs(Real(amount) * net[firings + j]);
      });
      const MaskOf<Real> is_zero = mask && abs(net[target + i]) <= size * Real(4 * FormatOf<Real>::epsilon);
      net[target + i] = select(is_zero, Real(0), net[target + i]);
    });
  }

  /// As land(), but mirrors the firings until no count is negative, and returns the lanes that needed it.
  /// A lane that is still outside after many mirrors stays where it was.
  template <class Network, class Real = typename Network::Real>
  SHOAL_OUTLINED static MaskOf<Real> land_inside(Network& net, const MaskOf<Real>& mask, int firings, int target) {
    constexpr int most_sweeps = 16;
    const auto& layout = net.layout();
    land(net, firings, target);
    const MaskOf<Real> reflected = mask && has_negative_count(net, target);
    MaskOf<Real> outside = reflected;
    for (int sweep = 0; any(outside); ++sweep) {
      if (sweep < most_sweeps) {
        // Or each mirror's weights are hoisted out of this rare loop, at the cost of a GPU's last registers.
        SHOAL_UNROLL
        for (int j = 0; j < layout.reactions; ++j) compute_now(net[layout.slot.rates + j]);
        layout.changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA { mirror(net, outside, i, firings); });
      } else {
        SHOAL_UNROLL
        for (int j = 0; j < layout.reactions; ++j) net[firings + j] = select(outside, Real(0), net[firings + j]);
      }
      land(net, firings, target);
      snap_to_zero(net, reflected, firings, target);
      outside = outside && has_negative_count(net, target);
    }
    return reflected;
  }

  /// A path is at a boundary while a species that is moving has less than one count.
  template <class Paths, class Real>
  SHOAL_INLINE static void watch_boundary(Paths& paths, const MaskOf<Real>& reflected, const Real& span) {
    MaskOf<Real> near = reflected;
    SHOAL_UNROLL
    for (int i = 0; i < paths.layout().species; ++i) {
      near = near || (paths.net[i] < Real(1) && paths.net[i] != paths.net[paths.layout().slot.next_state + i]);
    }
    auto& carried = paths.carried;
    carried.reflections = add_where(reflected, carried.reflections, Real(1));
    carried.boundary_time.set_where(near, carried.boundary_time.plus(span));
  }

  /// Moves the state along the Brownian bridge by `part` of the time `left` in the step.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void bridge(Paths& paths, const MaskOf<Real>& mask, const Real& part, const Real& left) {
    if (!any(mask)) return;
    auto& net = paths.net;
    const Slots slot = paths.layout().slot;
    const Real fraction = part / left;
    for_each_normal(paths.bridge_stream, mask, paths.layout(), [&](int j, const Real& normal) SHOAL_INLINE_LAMBDA {
      const Real spread = sqrt(net[slot.rates + j] * part * (Real(1) - fraction));
      net[slot.part_firings + j] = fma(spread, normal, fraction * net[slot.firings + j]);
    });
    land_inside(net, mask, slot.part_firings, slot.spare_state);
    SHOAL_UNROLL
    for (int j = 0; j < paths.layout().reactions; ++j) {
      net[slot.firings + j] = select(mask, net[slot.firings + j] - net[slot.part_firings + j], net[slot.firings + j]);
    }
    adopt_state(net, mask, slot.spare_state);
  }
};

}  // namespace shoal::kernels
