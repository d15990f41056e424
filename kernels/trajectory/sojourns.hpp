// Rules with a sojourn time. An individual that enters their species draws a time for each of them, and waits in the
// queue of the earliest. The queues follow the counts, so reactions and events need not know of them: where a count has
// risen the newcomers draw their times, and where it has fallen individuals leave at random.
#pragma once

#include "kernels/trajectory/bursts.hpp"
#include "kernels/trajectory/waiting_queue.hpp"

namespace shoal::kernels {

/// The rules from `first` up to `end` are those of one species.
struct SojournRange {
  int first;
  int end;
};

/// Lets one individual enter in each lane of the mask.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void admit(Paths& paths, SojournRange rules, const MaskOf<Real>& mask) {
  auto& net = paths.net;
  const Layout& layout = paths.layout();
  Real shortest = infinity<Real>();
  Real chosen(rules.first);
  for (int q = rules.first; q < rules.end; ++q) {
    paths.draw(layout.sojourns.delays.tape(q), mask);
    const Real& delay = net[SojournSlots(layout, q).delay];
    if (any(mask && !(delay >= Real(0))))
      paths.fail(mask && !(delay >= Real(0)), FaultKind::bad_delay, Real(q), delay, paths.now());
    chosen = select(delay < shortest, Real(q), chosen);
    shortest = min(delay, shortest);
  }
  // The clock must move between an arrival and its departure, or a cycle of them would never end.
  const Real soonest = next_above(paths.now());
  const Real due = max(paths.now() + shortest, soonest);
  Real& crawls = paths.carried.instant_sojourns;
  crawls = select(mask, select(due == soonest, crawls + Real(1), Real(0)), crawls);
  const MaskOf<Real> stalled = mask && crawls > Real(WaitingQueue::most_waiting / 16.0);
  if (any(stalled)) paths.fail(stalled, FaultKind::bad_delay, chosen, shortest, paths.now());

  for (int q = rules.first; q < rules.end; ++q) {
    const MaskOf<Real> own = mask && paths.alive && chosen == Real(q);
    bool has_room = true;
    for_each_lane(own, [&](int lane) SHOAL_INLINE_LAMBDA {
      WaitingQueue& queue = net.queue(lane, q);
      has_room = has_room && (queue.size < queue.capacity || net.enlarge(queue));
      if (has_room) queue.add(get_lane(due, lane));
    });
    const SojournSlots slots(layout, q);
    if (!has_room) paths.fail(own, FaultKind::too_many_waiting, Real(q), net[slots.size], paths.now());
    net[slots.earliest] = select(own, min(due, net[slots.earliest]), net[slots.earliest]);
    net[slots.size] = add_where(own, net[slots.size], Real(1));
  }
}

/// In each lane of the mask, takes the individual at this place out of a rule's queue.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void take_out(Paths& paths, int q, const MaskOf<Real>& mask, const Real& place) {
  auto& net = paths.net;
  const SojournSlots slots(paths.layout(), q);
  Gap gaps[Lanes<Real>::count];
  int count = 0;
  for_each_lane(mask, [&](int lane) SHOAL_INLINE_LAMBDA {
    gaps[count++] = net.queue(lane, q).remove(static_cast<int>(get_lane(place, lane)));
  });
  for (int moved = count; moved > 0;) {
    moved = 0;
    for (int k = 0; k < count; ++k) moved += static_cast<int>(gaps[k].sink());
  }
  count = 0;
  for_each_lane(mask,
                [&](int lane) SHOAL_INLINE_LAMBDA { set_lane(net[slots.earliest], lane, gaps[count++].times[0]); });
  net[slots.size] = add_where(mask, net[slots.size], Real(-1));
}

/// Removes one of the `waiting` at random in each lane of the mask.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void dismiss(Paths& paths, SojournRange rules, const MaskOf<Real>& mask, const Real& waiting) {
  Real place = min(floor(paths.draw_stream.uniform(mask) * waiting), waiting - Real(1));
  for (int q = rules.first; q < rules.end; ++q) {
    const Real size = paths.net[SojournSlots(paths.layout(), q).size];
    take_out(paths, q, mask && place >= Real(0) && place < size, place);
    place = place - size;
  }
}

/// Makes the queues hold as many individuals as the counts say.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void follow_counts(Paths& paths) {
  auto& net = paths.net;
  const Layout& layout = paths.layout();
  const Sojourns& sojourns = layout.sojourns;
  Real earliest = infinity<Real>();
  for (SojournRange rules{0, 0}; rules.end < sojourns.count; rules.first = rules.end) {
    const int species = sojourns.list[rules.first].species;
    Real waiting(0);
    for (; rules.end < sojourns.count && sojourns.list[rules.end].species == species; ++rules.end)
      waiting = waiting + net[SojournSlots(layout, rules.end).size];
    const Real count = net[species];
    for (MaskOf<Real> few; any(few = paths.alive && waiting < count);) {
      admit(paths, rules, few);
      waiting = add_where(few, waiting, Real(1));
    }
    for (MaskOf<Real> many; any(many = paths.alive && waiting > count);) {
      dismiss(paths, rules, many, waiting);
      waiting = add_where(many, waiting, Real(-1));
    }
    for (int q = rules.first; q < rules.end; ++q) earliest = min(net[SojournSlots(layout, q).earliest], earliest);
  }
  paths.carried.next_departure = earliest;
}

/// Makes the changes of all individuals whose time has come, and lets the queues follow the counts.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void end_sojourns(Paths& paths) {
  auto& net = paths.net;
  const Layout& layout = paths.layout();
  const Sojourns& sojourns = layout.sojourns;
  for (int q = 0; q < sojourns.count; ++q) {
    const int earliest = SojournSlots(layout, q).earliest;
    for (MaskOf<Real> due; any(due = paths.alive && net[earliest] <= paths.now());) {
      take_out(paths, q, due, Real(0));
      if (sojourns.list[q].burst >= 0) add_burst(paths, sojourns.list[q].burst, due, 0);
      sojourns.changes.for_each(q, [&](const CountChange& change) SHOAL_INLINE_LAMBDA {
        net[change.species] = add_where(due, net[change.species], Real(change.amount));
      });
      paths.steps += static_cast<Uint32>(count(due));
    }
  }
  follow_counts(paths);
}

}  // namespace shoal::kernels
