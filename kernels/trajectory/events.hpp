// Events: each fires when its condition turns true, or when the timetable says so.
#pragma once

#include "kernels/concepts.hpp"
#include "kernels/trajectory/sojourns.hpp"
#include "kernels/trajectory/timetable.hpp"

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
    if (target < layout.species && target >= continuous_count(layout)) {
      const MaskOf<Real> is_whole = is_nearly_whole(value);
      value = select(is_whole, round(value), value);
      valid = value >= Real(0) && value < Real(F::count_limit);
      if (layout.whole_counts) valid = valid && is_whole;
    }
    if (any(firing && !valid))
      paths.fail(firing && !valid, FaultKind::bad_assignment, Real(store.number), value, paths.now());
    if (!layout.whole_counts && target < remainder_slots(layout, F::is_single)) {
      Real& remainder = paths.net[layout.slot.remainders + target];
      remainder = select(firing, Real(0), remainder);
    }
    paths.net[target] = select(firing, value, paths.net[target]);
  });
}

/// Stores the values of an event that fires, and lets individual agents follow it: see agents/event_moves.hpp.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void fire(Paths& paths, const auto& stores, auto event, const MaskOf<Real>& firing) {
  assign(paths, stores, event, firing);
  if constexpr (has_local_state<typename Paths::Network>) follow_event(paths);
}

/// The trajectories that have come to a firing of the timetable.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE MaskOf<Real> is_due(const Paths& paths) {
  return paths.alive && paths.carried.next_firing_time <= paths.now();
}

template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void fire_scheduled(Paths& paths, int event, const MaskOf<Real>& mask) {
  const Timetable& timetable = paths.layout().timetable;
  paths.draw(timetable.values.tape(event), mask);
  fire(paths, timetable.stores, event, mask);
}

/// Fires the listed firings that are due, up to the first that `must_wait`.
template <class Paths, class MustWait, class Real = typename Paths::Real>
SHOAL_INLINE void fire_listed(Paths& paths, MustWait must_wait) {
  const auto& carried = paths.carried;
  MaskOf<Real> waiting{};
  for (MaskOf<Real> due; any(due = paths.alive && !waiting && carried.next_listed_time <= paths.now());) {
    int number = 0;
    for_each_lane(due, [&](int lane) { number = static_cast<int>(get_lane(carried.next_listed, lane)); });
    const MaskOf<Real> firing = due && carried.next_listed == Real(number);
    const TimedFiring& next = paths.layout().timetable.firings[number];
    if (must_wait(next)) {
      waiting = waiting || firing;
      continue;
    }
    fire_scheduled(paths, next.event, firing);
    go_to_listed(paths, firing, number + 1);
  }
}

/// Fires the events that are due by the timetable and stand before the tested event with this number in the file.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void keep_timetable([[maybe_unused]] Paths& paths, [[maybe_unused]] int rank) {
  if constexpr (is_tabled<decltype(paths.layout())>) {
    const Timetable& timetable = paths.layout().timetable;
    for (int r = 0; r < timetable.repeat_count && timetable.repeats[r].rank <= rank; ++r) {
      const int event = timetable.repeats[r].event;
      const int slot = paths.layout().slot.repeats + (2 * r);
      if (!any(paths.alive && paths.net[slot] <= paths.now())) continue;
      fire_listed(paths, [&](const TimedFiring& next) { return next.event > event; });
      const MaskOf<Real> firing = paths.alive && paths.net[slot] <= paths.now();
      fire_scheduled(paths, event, firing);
      go_to_repeat(paths, firing, r, paths.net[slot + 1] + Real(1));
    }
    fire_listed(paths, [&](const TimedFiring& next) { return next.rank > rank; });
    find_next_firing(paths);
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
      armed = select(paths.alive, select(trigger == Real(0), Real(2), Real(0.25)), armed);
      if (any(firing)) {
        if (layout.draws) {
          paths.draw(Program::assignments, firing);
        } else {
          paths.evaluate(Program::assignments, paths.now());
        }
        fire(paths, layout.stores, e, firing);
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

/// Computes what each new trajectory draws at its start.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void draw_start(Paths& paths, const MaskOf<Real>& fresh) {
  const auto& starts = paths.layout().starts;
  if (starts.is_empty(Fixed<0>{}) || !paths.schedule.draws_start) return;
  paths.draw(Program::start, fresh);
  assign(paths, starts, Fixed<0>{}, fresh);
}

/// Only Gillespie's method in double precision has sojourns.
template <class Paths>
constexpr bool may_have_sojourns =
    is_tabled<decltype(static_cast<Paths*>(nullptr)->layout())> && !FormatOf<typename Paths::Real>::is_single;

/// What happens on arriving at a time: first the sojourns that end there, then its events, then its output.
template <class Paths>
SHOAL_INLINE void arrive(Paths& paths) {
  if constexpr (may_have_sojourns<Paths>) {
    if (has_sojourns(paths.layout())) end_sojourns(paths);
  }
  if (has_events(paths.layout())) {
    settle_events(paths);
    if constexpr (may_have_sojourns<Paths>) {
      if (has_sojourns(paths.layout())) follow_counts(paths);
    }
  }
  paths.record_arrivals();
}

}  // namespace shoal::kernels
