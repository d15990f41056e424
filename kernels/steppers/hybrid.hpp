// Exact jumps for what is rare, and the chemical Langevin equation for what is plentiful (Haseltine and Rawlings 2002;
// Salis and Kaznessis 2005). The reactions are sorted anew in each step: one flows if all that it changes is plentiful
// and it fires often.
//
// The flow takes the stochastic midpoint rule. Each reaction fires the whole part of its increment and carries the
// rest on, so counts stay whole, conservation laws hold exactly, and no rounding error builds up. The jumps are
// thinned at the rates that the flow has led to.
#pragma once

#include "kernels/random/normal.hpp"
#include "kernels/steppers/gillespie.hpp"
#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/single_jumps.hpp"

namespace shoal::kernels {

struct Hybrid {
  static constexpr bool bridges = true;

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    evaluate_rates(paths, paths.now());
    net.run(Program::step_limit);
    const Real limit = net[layout.slot.step_limit];
    const Real window_end = layout.timed_rates ? bound_rates(paths, paths.alive) : paths.end_time();
    const Real window = paths.carried.clock.distance_to(window_end);
    const MaskOf<Real> flowing = partition(paths, min(limit, window));
    // A window that a switch has made narrow keeps reactions from flowing, and their jumps seldom reach its end.
    if (layout.timed_rates) paths.carried.window = select(window < limit, window * Real(2), paths.carried.window);
    Stride<Real> stride(paths.carried.clock, Real(0));
    const Real target = wait_for_jump(paths, stride, flowing, limit, window_end);

    const bool has_flow = any(flowing);
    if (has_flow) draw_flow(paths, stride, flowing);
    paths.steps += paths.alive_count();
    paths.pass(stride, [&](const MaskOf<Real>& mask, const Real& part, const Real& left)
                           SHOAL_INLINE_LAMBDA { bridge(paths, mask && flowing && part > Real(0), part, left); });
    if (has_flow) adopt_state(net, flowing, layout.slot.next_state);
    place_continuous(net, stride.length);
    if (any(target < infinity<Real>())) {
      paths.evaluate(Program::rates, paths.within_run(paths.now()));
      fire_single(paths, target);
    }
    check_counts(paths, 0);
    arrive(paths);
    Gillespie::take_over(paths, paths.alive && !flowing);
  }

 private:
  /// A reaction flows only if it fires at least so often in the longest step, and all of them do so between two jumps.
  static constexpr double fewest_firings = 10;

  /// Makes the rare reactions critical too, and all of them in the lanes where a flow is not worth it. Returns the
  /// other lanes.
  template <class Paths, class Real>
  SHOAL_INLINE static MaskOf<Real> partition(Paths& paths, const Real& longest) {
    auto& net = paths.net;
    const Slots slot = paths.layout().slot;
    Real of_flow(0);
    Real of_jumps(0);
    SHOAL_UNROLL
    for (int j = 0; j < paths.layout().reactions; ++j) {
      const Real rate = net[slot.rates + j];
      Real& critical = net[slot.critical + j];
      critical =
          select(critical == Real(0) && !(rate * longest >= Real(fewest_firings)), Real(hybrid_margin), critical);
      of_flow = add_where(critical == Real(0), of_flow, rate);
      of_jumps = fma(critical, rate, of_jumps);
    }
    const MaskOf<Real> flowing = paths.alive && of_flow > Real(fewest_firings) * of_jumps;
    SHOAL_UNROLL
    for (int j = 0; j < paths.layout().reactions; ++j)
      net[slot.critical + j] = select(flowing, net[slot.critical + j], Real(1));
    return flowing;
  }

  /// Fills the row `firings` and the counts after them, and leaves the variances of the flow in `running_sums`. The
  /// noise takes its variance from the middle of the mean path, as Ito's integral must, and the drift its rates from
  /// the middle of the noisy one.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void draw_flow(Paths& paths, const Stride<Real>& stride, const MaskOf<Real>& flowing) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;
    const Real& h = stride.length;
    const auto flows = [&](int j) SHOAL_INLINE_LAMBDA { return flowing && net[slot.critical + j] == Real(0); };
    const auto rate = [&](int j)
                          SHOAL_INLINE_LAMBDA { return select(flows(j), max(net[slot.rates + j], Real(0)), Real(0)); };
    const auto for_each_reaction = [&](auto visit) SHOAL_INLINE_LAMBDA {
      SHOAL_UNROLL
      for (int j = 0; j < layout.reactions; ++j) visit(j);
    };

    for_each_reaction([&](int j) SHOAL_INLINE_LAMBDA { net[slot.firings + j] = rate(j) * h; });
    evaluate_halfway(paths, stride);
    for_each_reaction([&](int j) SHOAL_INLINE_LAMBDA { net[slot.running_sums + j] = rate(j); });
    for_each_normal(paths.stream, layout.reactions, flows, [&](int j, const Real& normal) SHOAL_INLINE_LAMBDA {
      const Real mean = net[slot.running_sums + j] * h;
      net[slot.part_firings + j] = select(flows(j), sqrt(mean) * normal, Real(0));
      net[slot.firings + j] = select(flows(j), mean + net[slot.part_firings + j], Real(0));
    });
    evaluate_halfway(paths, stride);
    for_each_reaction([&](int j) SHOAL_INLINE_LAMBDA {
      Real& remainder = net[slot.remainders + j];
      const Real increment = fma(rate(j), h, net[slot.part_firings + j]) + remainder;
      net[slot.firings + j] = select(flows(j), floor(increment + Real(0.5)), Real(0));
      remainder = select(flows(j), increment - net[slot.firings + j], remainder);
    });
    land(net, layout.changes, slot.firings, slot.next_state);

    // The limit on the step keeps 0 over five standard deviations away. A flow that still gets there is left out.
    const MaskOf<Real> overshot = flowing && lowest_count(net, slot.next_state) < Real(0);
    if (!any(overshot)) return;
    for_each_reaction(
        [&](int j) SHOAL_INLINE_LAMBDA { net[slot.firings + j] = select(overshot, Real(0), net[slot.firings + j]); });
    land(net, layout.changes, slot.firings, slot.next_state);
  }

  /// Fills the row `rates` at the whole counts nearest to those after half of the row `firings`.
  template <class Paths, class Real>
  SHOAL_INLINE static void evaluate_halfway(Paths& paths, const Stride<Real>& stride) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    layout.changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      net[layout.slot.spare_state + i] = net[i];
      net[i] = net[i] + floor(fma(net_change(net, layout.changes, i, layout.slot.firings), Real(0.5), Real(0.5)));
    });
    average_rates(paths, stride, [&](const Real& time) SHOAL_INLINE_LAMBDA {
      paths.evaluate(Program::rates, paths.within_run(time));
    });
    SHOAL_UNROLL
    for (int i = 0; i < layout.species; ++i) net[i] = net[layout.slot.spare_state + i];
  }

  /// Calls use(j, normal) for each reaction. Only the lanes in which it or its neighbour flows make a draw.
  template <class Real, class Flows, class Use>
  SHOAL_INLINE static void for_each_normal(Stream<Real>& stream, int reactions, Flows flows, Use use) {
    SHOAL_UNROLL
    for (int j = 0; j < reactions; j += 2) {
      const bool is_pair = j + 1 < reactions;
      const MaskOf<Real> draws = is_pair ? flows(j) || flows(j + 1) : flows(j);
      const NormalPair<Real> pair = any(draws) ? normal_pair(stream, draws) : NormalPair<Real>{};
      use(j, pair.first);
      if (is_pair) use(j + 1, pair.second);
    }
  }

  /// Moves the counts along the Brownian bridge by `part` of the time `left` in the step.
  template <class Paths, class Real>
  SHOAL_OUTLINED static void bridge(Paths& paths, const MaskOf<Real>& mask, const Real& part, const Real& left) {
    if (!any(mask)) return;
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;
    const Real fraction = part / left;
    const auto flows = [&](int j) SHOAL_INLINE_LAMBDA { return mask && net[slot.critical + j] == Real(0); };
    for_each_normal(paths.bridge_stream, layout.reactions, flows, [&](int j, const Real& normal) SHOAL_INLINE_LAMBDA {
      const Real spread = sqrt(net[slot.running_sums + j] * part * (Real(1) - fraction));
      const Real firings = floor(fma(spread, normal, fraction * net[slot.firings + j]) + Real(0.5));
      net[slot.part_firings + j] = select(flows(j), firings, Real(0));
    });
    land(net, layout.changes, slot.part_firings, slot.spare_state);
    const MaskOf<Real> moves = mask && lowest_count(net, slot.spare_state) >= Real(0);
    SHOAL_UNROLL
    for (int j = 0; j < layout.reactions; ++j)
      net[slot.firings + j] = select(moves, net[slot.firings + j] - net[slot.part_firings + j], net[slot.firings + j]);
    adopt_state(net, moves, slot.spare_state);
  }
};

}  // namespace shoal::kernels
