// Looking ahead in time with the state held still. The programs used here are interval arithmetic on the
// model's own expressions, so what they say holds at every instant of a window and no pulse slips through.
#pragma once

#include "kernels/clock.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// Fails the trajectories that have crept by the clock's resolution for too long.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void watch_for_stall(Paths& paths, const MaskOf<Real>& crawling) {
  Real& crawls = paths.carried.crawls;
  crawls = select(crawling, crawls + Real(1), Real(0));
  const MaskOf<Real> stalled = paths.alive && crawls > Real(10000);
  if (any(stalled)) paths.fail(stalled, FaultKind::stalled, Real(0), Real(0), paths.now());
}

/// Ends the stride at the first instant at which a condition on time may switch, to the last bit. Returns the lanes
/// that were stopped.
///
/// A stop discards the waiting time that was drawn, which is exact only if the stop does not depend on it. The bounds
/// may fail on a wide window in which nothing switches, so only their failure between two neighbouring times counts.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED MaskOf<Real> stop_at_switch(Paths& paths, Stride<Real>& stride) {
  const Slots slot = paths.layout().slot;
  const auto is_calm = [&](const Real& from, const Real& to) SHOAL_INLINE_LAMBDA {
    paths.net[slot.window_end] = to;
    paths.evaluate(Program::calm, from);
    return paths.net[slot.calm] != Real(0);
  };
  const Real end = stride.end.high;
  Real safe = paths.now();  // nothing switches up to here
  MaskOf<Real> open = paths.alive && safe < end && !is_calm(safe, end);
  if (!any(open)) return open;
  // The next instant comes first, since that is when an equality ends. Then it is a bisection, whose window
  // grows again after a few successes in a row.
  Real probe = next_above(safe);
  Real least_width = (end - safe) * Real(0.5);
  Real growth(0.25);
  MaskOf<Real> stopped{};
  while (any(open)) {
    const MaskOf<Real> calm = is_calm(safe, probe);
    stopped = stopped || (open && !calm && probe == next_above(safe));
    open = open && !stopped && !(calm && probe == end);
    const Real width = max((probe - safe) * select(calm, max(growth, Real(0.5)), Real(0.5)), least_width);
    least_width = Real(0);
    growth = select(calm, min(growth + growth, Real(2)), Real(0.25));
    safe = select(open && calm, probe, safe);
    const Real wanted = min(safe + width, select(calm, end, next_below(probe)));
    probe = select(open, max(wanted, next_above(safe)), probe);
  }
  stride.end_at(stopped, paths.carried.clock, probe);
  return stopped;
}

/// The next time at which a series has a knot, or infinity.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE Real next_knot(Paths& paths) {
  if (!paths.layout().has_knots) return infinity<Real>();
  paths.evaluate(Program::next_knot, paths.now());
  return max(paths.net[paths.layout().slot.next_knot], next_above(paths.now()));
}

/// For the trajectories in the mask, finds a window from now over which the rates vary little, leaves bounds on them in
/// `ceilings`, and returns its end. The window covers the instants before its end, so a jump exactly there does no
/// harm.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED Real bound_rates(Paths& paths, const MaskOf<Real>& mask) {
  const Slots slot = paths.layout().slot;
  const Real nearest = next_above(paths.now());
  const Real knot = next_knot(paths);
  Real& width = paths.carried.window;
  Real end = select(mask, max(min(paths.now() + width, paths.end_time()), nearest), nearest);
  for (;;) {
    paths.net[slot.window_end] = next_below(end);
    paths.evaluate(Program::ceilings, paths.now());
    const MaskOf<Real> narrowing = paths.alive && paths.net[slot.rough] != Real(0) && end > nearest;
    if (!any(narrowing)) return end;
    width = select(narrowing, (end - paths.now()) * Real(0.5), width);
    // Halving alone would close in on a jump at a knot without ever getting there.
    const MaskOf<Real> ends_at_knot = knot < end && knot - paths.now() > Real(0.25) * width;
    end = select(narrowing, select(ends_at_knot, knot, max(paths.now() + width, nearest)), end);
  }
}

/// Keeps a stride within the window of its bounds. A lane that gets that far tries a wider one next.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE MaskOf<Real> stop_at_window(Paths& paths, Stride<Real>& stride, const Real& window_end) {
  const MaskOf<Real> stopped = stride.cut(paths.carried.clock, window_end);
  paths.carried.window = select(stopped, (window_end - paths.now()) * Real(2), paths.carried.window);
  return stopped;
}

/// Fixed steps that add up to the run's length but for rounding leave no sliver.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE Real nearly_the_end(const Paths& paths) {
  return paths.end_time() * Real(1 - (8 * FormatOf<Real>::epsilon));
}

/// Stops a stride at the end of the run, of the window (if `windowed`) and at switches. Returns the lanes
/// that were stopped, here or by the caller: the reaction that they were waiting for does not happen.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE MaskOf<Real> stop_in_time(Paths& paths, Stride<Real>& stride, bool windowed, const Real& window_end,
                                       const MaskOf<Real>& was_stopped = {}) {
  if (paths.has_coarse_clock()) stride.end.round_down();
  MaskOf<Real> stopped = stride.end.high >= (paths.schedule.adaptive ? paths.end_time() : nearly_the_end(paths));
  stride.end_at(stopped, paths.carried.clock, paths.end_time());
  stopped = stopped || was_stopped;
  if (windowed) stopped = stop_at_window(paths, stride, window_end) || stopped;
  if (has_timetable(paths.layout()))
    stopped = stride.cut(paths.carried.clock, paths.carried.next_firing_time) || stopped;
  if (has_sojourns(paths.layout())) stopped = stride.cut(paths.carried.clock, paths.carried.next_departure) || stopped;
  if (paths.layout().has_switches) stopped = stop_at_switch(paths, stride) || stopped;
  if (windowed || paths.layout().has_switches) {
    watch_for_stall(paths, stopped && stride.end.high <= next_above(paths.now()));
  }
  return stopped;
}

/// Stops a leap or a step of the SDE where a series jumps. It also stops at the next output if it has draws that no
/// bridge could divide there.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE MaskOf<Real> stop_leap(Paths& paths, Stride<Real>& stride, bool windowed, const Real& window_end) {
  const auto& layout = paths.layout();
  MaskOf<Real> stopped{};
  // Fixed steps that add up to such a time but for rounding leave no sliver.
  const auto stop_at = [&](const Real& time) SHOAL_INLINE_LAMBDA {
    const Real nearly = paths.schedule.adaptive ? time : time * Real(1 - (8 * FormatOf<Real>::epsilon));
    const MaskOf<Real> reaches = stride.end.high >= nearly;
    stride.end_at(reaches, paths.carried.clock, time);
    stopped = stopped || reaches;
  };
  if (layout.has_knots) stop_at(next_knot(paths));
  if (layout.noisy_rates || (has_bursts(layout) && !paths.schedule.adaptive)) stop_at(paths.next_output());
  return stop_in_time(paths, stride, windowed, window_end) || stopped;
}

}  // namespace shoal::kernels
