// Where each trajectory stands in the Timetable: in its list of firings, and in each of its repeats.
#pragma once

#include "kernels/layout.hpp"

namespace shoal::kernels {

template <class Real>
SHOAL_INLINE Real time_of_repeat(const Repeat& repeat, const Real& number) {
  return select(number < Real(repeat.count), fma(number, Real(repeat.period), Real(repeat.first)), infinity<Real>());
}

template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void find_next_firing(Paths& paths) {
  Real earliest = paths.carried.next_listed_time;
  for (int r = 0; r < paths.layout().timetable.repeat_count; ++r)
    earliest = min(paths.net[paths.layout().slot.repeats + (2 * r)], earliest);
  paths.carried.next_firing_time = earliest;
}

/// Makes this the next of the listed firings for the trajectories in the mask.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void go_to_listed(Paths& paths, const MaskOf<Real>& mask, int number) {
  auto& carried = paths.carried;
  carried.next_listed = select(mask, Real(number), carried.next_listed);
  carried.next_listed_time =
      select(mask, Real(paths.layout().timetable.firings[number].time), carried.next_listed_time);
}

/// Likewise for the firings of the repeat `r`.
template <class Paths, class Real>
SHOAL_INLINE void go_to_repeat(Paths& paths, const MaskOf<Real>& mask, int r, const Real& number) {
  auto& net = paths.net;
  const int slot = paths.layout().slot.repeats + (2 * r);
  net[slot] = select(mask, time_of_repeat(paths.layout().timetable.repeats[r], number), net[slot]);
  net[slot + 1] = select(mask, number, net[slot + 1]);
}

/// Leaves the firings after the time `past`, which all lanes share, to the trajectories in the mask.
template <class Paths, class Real>
SHOAL_INLINE void begin_timetable(Paths& paths, const MaskOf<Real>& mask, const Real& past) {
  const Timetable& timetable = paths.layout().timetable;
  int low = 0;
  for (int high = timetable.count; low < high;) {
    const int middle = low + ((high - low) / 2);
    if (any(Real(timetable.firings[middle].time) <= past)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  go_to_listed(paths, mask, low);
  for (int r = 0; r < timetable.repeat_count; ++r) {
    const Repeat& repeat = timetable.repeats[r];
    Real number = max(floor((past - Real(repeat.first)) / Real(repeat.period)) - Real(1), Real(0));
    for (int k = 0; k < 4; ++k) number = add_where(time_of_repeat(repeat, number) <= past, number, Real(1));
    go_to_repeat(paths, mask, r, number);
  }
  find_next_firing(paths);
}

}  // namespace shoal::kernels
