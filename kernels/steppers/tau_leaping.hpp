// Tau-leaping (Gillespie 2001): in a leap h, reaction j fires Poisson(rate_j h) times. Adaptive steps follow Cao,
// Gillespie and Petzold (2006): reactions near a boundary are critical and fire singly at exact times, and where a leap
// would hold few firings, all reactions do.
//
// Steps ignore the output times, so that the grid cannot change a path. An output inside a leap shows the binomial
// share of the leap's firings that has happened by then.
#pragma once

#include "kernels/random/discrete.hpp"
#include "kernels/steppers/gillespie.hpp"
#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/rate_noise.hpp"
#include "kernels/trajectory/single_jumps.hpp"

namespace shoal::kernels {

struct TauLeaping {
  static constexpr bool bridges = true;

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const bool adaptive = paths.schedule.adaptive;

    const Real total = evaluate_rates(paths, paths.now());
    Stride<Real> stride(paths.carried.clock, Real(paths.schedule.fixed_step));
    Real target = infinity<Real>();
    MaskOf<Real> leaping = paths.alive;
    if (adaptive) {
      target = plan_adaptive_step(paths, total, stride, leaping);
    } else {
      stop_leap(paths, stride, false, Real(0));
      solve_odes(paths, stride);
    }

    draw_firings(paths, stride, leaping);
    if (adaptive) add_critical_firing(paths, stride, target);
    if (any(leaping)) ration(paths);
    land(net, layout.changes, layout.slot.firings, layout.slot.next_state);
    add_bursts_of_leap(paths);
    check_counts(paths, layout.slot.next_state);
    paths.steps += paths.alive_count();

    paths.pass(stride, [&](const MaskOf<Real>& mask, const Real& part, const Real& left)
                           SHOAL_INLINE_LAMBDA { bridge(paths, mask && leaping && part > Real(0), part / left); });
    adopt_state(net, paths.alive, layout.slot.next_state);
    if (!adaptive) paths.note_step(stride.length);  // adaptive leaps become single firings near a threshold
    arrive(paths);
    if (adaptive) Gillespie::take_over(paths, paths.alive && !leaping);
  }

 private:
  /// A leap costs about as much as this many exact steps.
  static constexpr double fewest_firings = 10;

  /// Chooses the stride, the lanes that leap and the critical reactions. Returns where in the running sum
  /// of the critical rates the firing at the stride's end lies: infinite if there is none.
  template <class Paths, class Real>
  SHOAL_OUTLINED static Real plan_adaptive_step(Paths& paths, const Real& total, Stride<Real>& stride,
                                                MaskOf<Real>& leaping) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    net.run(Program::step_limit);
    const Real limit = net[layout.slot.step_limit];
    Real window_end = paths.end_time();
    if (layout.timed_rates) window_end = bound_rates(paths, paths.alive);
    leaping = paths.alive && total * min(limit, paths.carried.clock.distance_to(window_end)) >= Real(fewest_firings);
    SHOAL_UNROLL
    for (int j = 0; j < layout.reactions; ++j)
      net[layout.slot.critical + j] = select(leaping, net[layout.slot.critical + j], Real(1));
    return wait_for_jump(paths, stride, leaping, limit, window_end);
  }

  /// Poisson firings of the reactions that are not critical, at their mean rates over the stride.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void draw_firings(Paths& paths, const Stride<Real>& stride, const MaskOf<Real>& leaping) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    if (rates_move(layout))
      average_rates(paths, stride, [&](const Real& time) SHOAL_INLINE_LAMBDA { evaluate_rates(paths, time); });
    add_rate_noise(paths, stride.length);
    layout.alike.for_each_row([&](auto j) SHOAL_INLINE_LAMBDA {
      net[layout.slot.firings + j] = Real(0);
      if (layout.alike.is_empty(j)) return;
      // Whether a reaction is critical depends only on its change.
      const MaskOf<Real> drawn = paths.alive && leaping && net[layout.slot.critical + j] == Real(0);
      if (!any(drawn)) return;
      Real rate(0);
      layout.alike.for_each(j, [&](int k) SHOAL_INLINE_LAMBDA { rate = rate + net[layout.slot.rates + k]; });
      net[layout.slot.firings + j] = sample<poisson<Real>>(paths.stream, select(drawn, rate * stride.length, Real(0)));
    });
  }

  template <class Paths, class Real>
  SHOAL_INLINE static void add_critical_firing(Paths& paths, const Stride<Real>& stride, const Real& target) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    if (rates_move(layout)) evaluate_rates(paths, stride.end.high);
    if (!any(target < infinity<Real>())) return;
    const Real chosen = choose_reaction(net, critical_only(net, layout.slot.rates), target);
    SHOAL_UNROLL
    for (int j = 0; j < layout.reactions; ++j) {
      net[layout.slot.firings + j] = add_where(chosen == Real(j), net[layout.slot.firings + j], Real(1));
    }
  }

  /// Where the firings would use more of a species than the leap began with, shares it out among them in
  /// proportion to their demand, rounding at random. No part of the leap can then make a count negative.
  template <class Paths, class Real = typename Paths::Real>
  SHOAL_OUTLINED static void ration(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const int stock = layout.slot.next_state;
    const int demand = layout.slot.spare_state;
    layout.changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      Real wanted(0);
      for_each_change(layout.changes, i, [&](int j, double amount) SHOAL_INLINE_LAMBDA {
        if (amount < 0) wanted = fma(Real(-amount), net[layout.slot.firings + j], wanted);
      });
      net[stock + i] = net[i];
      net[demand + i] = wanted;
    });
    MaskOf<Real> is_short{};
    layout.needs.for_each_row([&](auto j) SHOAL_INLINE_LAMBDA {
      layout.needs.for_each(j, [&](const Need& need) SHOAL_INLINE_LAMBDA {
        is_short = is_short || net[demand + need.species] > net[stock + need.species] - Real(need.kept);
      });
    });
    if (!any(paths.alive && is_short)) return;
    MaskOf<Real> rationed{};
    layout.needs.for_each_row([&](auto j) SHOAL_INLINE_LAMBDA {
      const Real drawn = net[layout.slot.firings + j];
      Real granted = drawn;
      layout.needs.for_each(j, [&](const Need& need) SHOAL_INLINE_LAMBDA {
        const Real usable = max(net[stock + need.species] - Real(need.kept), Real(0));
        const MaskOf<Real> scarce = paths.alive && drawn > Real(0) && net[demand + need.species] > usable;
        if (!any(scarce)) return;
        const Real share = floor(fma(drawn / net[demand + need.species], usable, paths.stream.uniform(scarce)));
        granted = select(scarce, min(granted, min(share, floor(usable / Real(need.consumed)))), granted);
      });
      layout.needs.for_each(j, [&](const Need& need) SHOAL_INLINE_LAMBDA {
        net[stock + need.species] = fma(Real(-need.consumed), granted, net[stock + need.species]);
        net[demand + need.species] = fma(Real(-need.consumed), drawn, net[demand + need.species]);
      });
      net[layout.slot.firings + j] = granted;
      rationed = rationed || granted < drawn;
    });
    paths.carried.rationed = add_where(rationed, paths.carried.rationed, Real(1));
  }

  /// Moves the state on by the firings that fall in the next `fraction` of what is left of the leap.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void bridge(Paths& paths, const MaskOf<Real>& mask, const Real& fraction) {
    if (!any(mask)) return;
    auto& net = paths.net;
    const Slots slot = paths.layout().slot;
    SHOAL_UNROLL
    for (int j = 0; j < paths.layout().reactions; ++j) {
      const Real trials = select(mask && net[slot.critical + j] == Real(0), net[slot.firings + j], Real(0));
      net[slot.part_firings + j] = sample<binomial<Real>>(paths.bridge_stream, trials, select(mask, fraction, Real(0)));
      net[slot.firings + j] = net[slot.firings + j] - net[slot.part_firings + j];
    }
    land(net, paths.layout().changes, slot.part_firings, slot.spare_state);
    adopt_state(net, mask, slot.spare_state);
  }
};

}  // namespace shoal::kernels
