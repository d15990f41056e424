// Euler-Maruyama for the chemical Langevin equation (Gillespie 2000). With a and b the sums of the rates along a
// direction and against it, a step h moves that way (a - b) h + sqrt((a + b) h) Z times.
//
// Steps ignore the output times, so that the grid cannot change a path. An output inside a step is drawn
// from the Brownian bridge between its ends.
#pragma once

#include "kernels/random/normal.hpp"
#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/lookahead.hpp"
#include "kernels/trajectory/ode_step.hpp"
#include "kernels/trajectory/rate_noise.hpp"
#include "kernels/trajectory/reflection.hpp"

namespace shoal::kernels {

struct EulerMaruyama {
  static constexpr bool bridges = true;

  /// Takes as many steps as it draws normals for: one lane uses both of a pair, and SIMD lanes fill a batch.
  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    constexpr bool is_wide = Lanes<Real>::count > 1;
    constexpr int batch = is_wide ? normal_batch : 2;
    const int each = normals_per_step(paths.layout().directions);
    const int steps = each > 0 && each < batch ? batch / each : 1;
    const int normals = paths.layout().slot.normals;
    draw_normals(paths.stream, steps * each / 2, [&](int k) SHOAL_INLINE_LAMBDA -> Real& { return net[normals + k]; });
    SHOAL_KEEP_LOOP
    for (int k = 0; k < steps && paths.alive_count() > 0; ++k) {
      if (!is_wide && k > 0) net[normals] = net[normals + 1];  // a GPU's slots must be named by constants
      const int first = is_wide ? normals + (k * each) : normals;
      if (paths.safe_steps == 0 || !try_plain_step(paths, first)) careful_step(paths, first);
    }
  }

 private:
  /// Writes the row `firings`, by direction.
  template <class Network, class Real>
  SHOAL_INLINE static void draw_firings(Network& net, int normals, const Real& span) {
    const auto& layout = net.layout();
    layout.noise.forward.for_each_row([&](auto d) SHOAL_INLINE_LAMBDA {
      const Real along = sum_of_rates(net, layout.noise.forward, d);
      const Real against = sum_of_rates(net, layout.noise.backward, d);
      net[layout.slot.firings + d] = fma(sqrt((along + against) * span), net[normals + d], (along - against) * span);
    });
  }

  /// A count after the firings, with the part that rounding leaves out. In single precision a step may change a large
  /// count by less than its last digit, so that part is carried to the next step (Kahan's summation).
  template <class Network, class Real = typename Network::Real>
  SHOAL_INLINE static Compensated<Real> count_after(Network& net, auto species) {
    const auto& layout = net.layout();
    const Real change = net_change(net, layout.noise.moves, species, layout.slot.firings);
    if constexpr (FormatOf<Real>::is_single) {
      return Compensated<Real>{net[species], net[layout.slot.remainders + species]}.plus(change);
    } else {
      return {net[species] + change, Real(0)};
    }
  }

  /// Replaces the counts in the row `next_state` by those, but for the ones that have met their boundary.
  template <class Network, class Real = typename Network::Real>
  SHOAL_INLINE static void carry_remainders(Network& net) {
    const Slots slot = net.layout().slot;
    net.layout().noise.moves.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      const Compensated<Real> after = count_after(net, i);
      const MaskOf<Real> is_inside =
          after.high >= Real(1) || (after.high > Real(0) && net[slot.next_state + i] > Real(0));
      net[slot.next_state + i] = select(is_inside, after.high, net[slot.next_state + i]);
      net[slot.remainders + i] = select(is_inside, after.low, Real(0));
    });
  }

  /// Does what careful_step() would, if every lane stays clear of the boundaries, the limit of counts and the outputs.
  /// If not, it changes nothing and returns false. The step must be fixed, and no count be below 1.
  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static bool try_plain_step(Paths& paths, int normals) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    if (!may_be_plain(paths)) return false;
    const Real span(paths.schedule.fixed_step);
    const int before = layout.slot.spare_state;
    net.run(Program::factors);
    draw_firings(net, normals, span);
    Real lowest(1);
    Real sum(0);  // which a NaN reaches
    layout.noise.moves.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      const Compensated<Real> after = count_after(net, i);
      net[before + i] = net[i];
      net[i] = after.high;
      if constexpr (FormatOf<Real>::is_single) net[layout.slot.next_state + i] = after.low;
      lowest = min(after.high, lowest);
      sum = sum + after.high;
    });
    const Stride<Real> stride(paths.carried.clock, span);
    const MaskOf<Real> is_clear = lowest >= Real(1) && sum < Real(FormatOf<Real>::count_limit) &&
                                  stride.end.high < min(paths.next_output(), nearly_the_end(paths));
    if (any(paths.alive && !is_clear)) [[unlikely]] {
      SHOAL_UNROLL
      for (int i = 0; i < layout.species; ++i) net[i] = net[before + i];
      return false;
    }
    SHOAL_UNROLL
    for (int i = 0; i < remainder_slots(layout, FormatOf<Real>::is_single); ++i)
      net[layout.slot.remainders + i] = net[layout.slot.next_state + i];
    paths.steps += paths.alive_count();
    paths.carried.clock = stride.end;
    paths.note_step(span);
    if (layout.events > 0) settle_events(paths);
    return true;
  }

  template <class Paths>
  SHOAL_INLINE static bool may_be_plain(const Paths& paths) {
    const auto& layout = paths.layout();
    return !paths.schedule.adaptive && !paths.schedule.averaging && !layout.timed_rates && !layout.has_switches &&
           !layout.signed_rates && !layout.noisy_rates && !has_odes(layout);
  }

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_OUTLINED static void careful_step(Paths& paths, int normals) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;
    const bool adaptive = paths.schedule.adaptive;

    evaluate_between_counts(paths, paths.now());
    net.run(adaptive ? Program::step_limit : Program::factors);
    Stride<Real> stride(paths.carried.clock, adaptive ? net[slot.step_limit] : Real(paths.schedule.fixed_step));
    const bool windowed = adaptive && layout.timed_rates;
    stop_leap(paths, stride, windowed, windowed ? bound_rates(paths, paths.alive) : Real(0));
    solve_odes(paths, stride);
    if (rates_move(layout))
      average_rates(paths, stride, [&](const Real& time) SHOAL_INLINE_LAMBDA { evaluate_between_counts(paths, time); });
    add_rate_noise(paths, stride.length);

    draw_firings(net, normals, stride.length);
    land(net, layout.noise.moves, slot.firings, slot.next_state);
    store_variances(net);
    const MaskOf<Real> reflected = reflect(net, paths.alive, slot.firings, slot.next_state);
    if constexpr (FormatOf<Real>::is_single) carry_remainders(net);
    watch_boundary(paths, reflected, stride.length);
    check_counts(paths, slot.next_state);
    paths.steps += paths.alive_count();

    paths.pass(stride, [&](const MaskOf<Real>& mask, const Real& part, const Real& left)
                           SHOAL_INLINE_LAMBDA { bridge(paths, mask && part > Real(0), part, left); });
    adopt_state(net, paths.alive, slot.next_state);
    // A new trajectory or an assignment resets this, so the next step is a careful one again.
    paths.safe_steps = may_be_plain(paths) && !any(paths.alive && lowest_count(net, 0) < Real(1)) ? 1 : 0;
    paths.note_step(stride.length);
    arrive(paths);
  }

  template <class Paths, class Real>
  SHOAL_OUTLINED static void evaluate_between_counts(Paths& paths, const Real& time) {
    paths.evaluate(Program::rates, time);
    if (paths.layout().signed_rates &&
        any(paths.alive && has_negative_rate<typename Paths::Real>(paths.layout().reactions,
                                                                   row(paths.net, paths.layout().slot.rates))))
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
      for (int i = continuous_count(layout); i < layout.species; ++i) {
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

  /// A path is at a boundary while a species that is moving has less than one count, and for as long as one that has
  /// died out stays at zero.
  template <class Paths, class Real>
  SHOAL_INLINE static void watch_boundary(Paths& paths, const MaskOf<Real>& reflected, const Real& span) {
    auto& carried = paths.carried;
    const auto& layout = paths.layout();
    MaskOf<Real> has_died_out = carried.has_died_out != Real(0);
    MaskOf<Real> near = reflected || has_died_out;
    MaskOf<Real> has_zero{};
    layout.noise.moves.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      if (layout.noise.moves.is_empty(i)) return;
      const Real after = paths.net[layout.slot.next_state + i];
      const MaskOf<Real> moves = paths.net[i] != after;
      near = near || (moves && paths.net[i] < Real(1));
      has_zero = has_zero || after == Real(0);
      has_died_out = has_died_out || (moves && after == Real(0));
    });
    carried.has_died_out = indicator<Real>(has_died_out && has_zero);
    carried.reflections = add_where(reflected, carried.reflections, Real(1));
    carried.boundary_time.set_where(near, carried.boundary_time.plus(span));
  }

  /// Moves the state along the Brownian bridge by `part` of the time `left` in the step.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void bridge(Paths& paths, const MaskOf<Real>& mask, const Real& part, const Real& left) {
    if (!any(mask)) return;
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;
    const Real fraction = part / left;
    const auto draw = [&](int d, const Real& normal) SHOAL_INLINE_LAMBDA {
      const Real spread = sqrt(net[slot.running_sums + d] * part * (Real(1) - fraction));
      net[slot.part_firings + d] = fma(spread, normal, fraction * net[slot.firings + d]);
    };
    SHOAL_UNROLL
    for (int d = 0; d < layout.directions; d += 2) {
      const NormalPair<Real> pair = normal_pair(paths.bridge_stream, mask);
      draw(d, pair.first);
      if (d + 1 < layout.directions) draw(d + 1, pair.second);
    }
    land(net, layout.noise.moves, slot.part_firings, slot.spare_state);
    reflect(net, mask, slot.part_firings, slot.spare_state);
    SHOAL_UNROLL
    for (int d = 0; d < layout.directions; ++d) {
      net[slot.firings + d] = select(mask, net[slot.firings + d] - net[slot.part_firings + d], net[slot.firings + d]);
    }
    adopt_state(net, mask, slot.spare_state);
  }
};

}  // namespace shoal::kernels
