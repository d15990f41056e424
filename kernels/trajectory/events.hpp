// Events: each fires when its condition turns true.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// Stores the values of one event, which have all been computed by now.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void assign(Paths& paths, const auto& stores, auto event, const MaskOf<Real>& firing) {
  using F = FormatOf<Real>;
  const auto& layout = paths.layout();
  paths.safe_steps = 0;
  stores.for_each(event, [&](const Store& store) SHOAL_INLINE_LAMBDA {
    const int target = store.target;
    Real value = paths.net[layout.slot.assigned + store.number];
    MaskOf<Real> valid = abs(value) < infinity<Real>();
    if (target < layout.species) {
      const Real whole = round(value);
      const Real hair = fma(abs(whole), Real(4 * F::epsilon), by_precision<Real>(1e-9, 1e-4));
      const MaskOf<Real> is_whole = abs(value - whole) <= hair;
      value = select(is_whole, whole, value);
      valid = value >= Real(0) && value < Real(F::count_limit);
      if (layout.whole_counts) valid = valid && is_whole;
    }
    if (any(firing && !valid))
      paths.fail(firing && !valid, FaultKind::bad_assignment, Real(store.number), value, paths.now());
    if (target < remainder_slots(layout, F::is_single)) {
      Real& remainder = paths.net[layout.slot.remainders + target];
      remainder = select(firing, Real(0), remainder);
    }
    paths.net[target] = select(firing, value, paths.net[target]);
  });
}

/// The trajectories that have come to a firing of the timetable.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE MaskOf<Real> is_due(const Paths& paths) {
  return paths.alive && paths.carried.next_firing_time <= paths.now();
}

/// Fires the events that are due by the timetable and stand before the tested event with this number in the file.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void keep_timetable([[maybe_unused]] Paths& paths, [[maybe_unused]] int rank) {
  if constexpr (may_have_timetable<decltype(paths.layout())>) {
    const Timetable& timetable = paths.layout().timetable;
    for (MaskOf<Real> waiting{}; any(is_due(paths) && !waiting);) {
      const MaskOf<Real> due = is_due(paths) && !waiting;
      int number = 0;
      for_each_lane(due, [&](int lane) { number = static_cast<int>(get_lane(paths.carried.next_firing, lane)); });
      const MaskOf<Real> firing = due && paths.carried.next_firing == Real(number);
      const TimedFiring& next = timetable.firings[number];
      if (next.rank > rank) {
        waiting = waiting || firing;
        continue;
      }
      const Rows<Instruction>& values = timetable.values;
      paths.net[paths.layout().slot.time] = paths.now();
      paths.net.run(Tape{values.entries + values.begin[next.event], values.entries + values.begin[next.event + 1]});
      assign(paths, timetable.stores, next.event, firing);
      paths.go_to_firing(firing, number + 1);
    }
  }
}

/// Fires the events whose conditions have turned true, in their order, and then those that these set off.
template <bool IsAnyDue, class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void fire_events(Paths& paths) {
  constexpr int longest_cascade = 1000;
  const auto& layout = paths.layout();
  MaskOf<Real> fired{};
  for (int round = 0; round < longest_cascade; ++round) {
    paths.evaluate(Program::triggers, paths.now());
    fired = IsAnyDue ? is_due(paths) : MaskOf<Real>{};
    layout.stores.for_each_row([&](auto e) SHOAL_INLINE_LAMBDA {
      if constexpr (IsAnyDue) keep_timetable(paths, e);
      const Real trigger = paths.net[layout.slot.triggers + e];
      const MaskOf<Real> firing = paths.alive && trigger * paths.net[layout.slot.armed + e] >= Real(1);
      Real& armed = paths.net[layout.slot.armed + e];
      armed = select(paths.alive, select(trigger == Real(0), Real(2), Real(0)), armed);
      if (any(firing)) {
        paths.evaluate(Program::assignments, paths.now());
        assign(paths, layout.stores, e, firing);
      }
      fired = fired || firing;
    });
    if constexpr (IsAnyDue) keep_timetable(paths, layout.events);
    if (any(fired)) continue;
    if (layout.halts && round > 0) paths.halt(paths.net[layout.state_size - 1] != Real(0));
    return;
  }
  paths.fail(fired, FaultKind::endless_events, Real(0), Real(0), paths.now());
}

/// The usual case has a loop of its own, which a look at the timetable would slow down.
template <class Paths>
SHOAL_INLINE void settle_events(Paths& paths) {
  if (has_timetable(paths.layout()) && any(is_due(paths))) {
    fire_events<true>(paths);
  } else {
    fire_events<false>(paths);
  }
}

/// What happens on arriving at a time: first its events, then its output.
template <class Paths>
SHOAL_INLINE void arrive(Paths& paths) {
  if (has_events(paths.layout())) settle_events(paths);
  paths.record_arrivals();
}

}  // namespace shoal::kernels
