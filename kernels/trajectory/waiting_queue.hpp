// The times at which the individuals of one trajectory are due to make one change, as a heap with four children to a
// parent. Whoever runs the steppers owns the memory.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// A place in a heap, and the time that is to fill it or one further down.
struct Gap {
  double* times;
  int size;
  int place;
  double time;

  /// Fills the place with the earliest of its children and that time, and returns whether the gap has moved down. Once
  /// it has not, further calls change nothing. It has no branch, so that a CPU can work on many heaps at once.
  SHOAL_INLINE bool sink() {
    const int first = (4 * place) + 1 < size ? (4 * place) + 1 : size;
    // Times are not negative, so their bits are in the same order.
    const auto is_before = [](double a, double b) { return static_cast<int>((to_bits(a) - to_bits(b)) >> 63U); };
    const double* const child = times + first;
    const double of_left = min(child[0], child[1]);
    const double of_right = min(child[2], child[3]);
    const double earliest = min(of_left, of_right);
    const int pair = 2 * is_before(of_right, of_left);
    const int moves = is_before(earliest, time);
    const int next = first + pair + is_before(child[pair + 1], child[pair]);
    times[place] = min(earliest, time);
    place += (next - place) & -moves;
    return moves != 0;
  }
};

struct WaitingQueue {
  static constexpr int most_waiting = 1 << 24;
  static constexpr int margin = 4;  ///< so many infinite times follow the last, beyond the capacity if need be

  double* times;
  int size;
  int capacity;

  [[nodiscard]] SHOAL_INLINE double earliest() const { return size > 0 ? times[0] : infinity<double>(); }

  /// There must be room.
  SHOAL_INLINE void add(double time) {
    const int last = size++;
    for (int k = 0; k < margin; ++k) times[size + k] = infinity<double>();
    times[rise(last, time)] = time;
  }

  /// Takes out the individual at this place. The gap that it leaves must then sink as far as it goes.
  SHOAL_INLINE Gap remove(int place) {
    const double last = times[--size];
    times[size] = infinity<double>();
    if (place == size) return {times, size, place, infinity<double>()};
    return {times, size, rise(place, last), last};
  }

 private:
  /// Moves later parents down, and returns the place that is left for this time.
  [[nodiscard]] SHOAL_INLINE int rise(int place, double time) const {
    for (; place > 0 && time < times[(place - 1) / 4]; place = (place - 1) / 4) times[place] = times[(place - 1) / 4];
    return place;
  }
};

/// The slots of one rule with a sojourn time.
struct SojournSlots {
  int earliest;  ///< of its queue
  int size;      ///< likewise
  int delay;     ///< the latest draw

  SHOAL_INLINE SojournSlots(const auto& layout, int sojourn)
      : earliest(layout.slot.sojourns + (sojourn_slots * sojourn)), size(earliest + 1), delay(earliest + 2) {}
};

/// Calls visit(k, word) for the words of an output: the sizes of the lane's queues, and then as many of their times as
/// there is room for.
template <class Network, class Visit>
SHOAL_INLINE void pack_queues([[maybe_unused]] Network& net, [[maybe_unused]] int lane, [[maybe_unused]] Visit visit) {
  if constexpr (is_tabled<decltype(net.layout())>) {
    const int queues = net.layout().sojourns.count;
    const int words = queues > 0 ? net.layout().words : 0;
    int next = queues;
    for (int q = 0; q < queues && words > 0; ++q) {
      const WaitingQueue& queue = net.queue(lane, q);
      visit(q, static_cast<double>(queue.size));
      for (int k = 0; k < queue.size && next < words; ++k) visit(next++, queue.times[k]);
    }
    while (next < words) visit(next++, 0.0);
  }
}

/// Fills the lane's queues from the words of a start, or empties them if it has none. Those who find no room are left
/// out, and the stepper then fails to admit them.
template <class Network, class Word>
SHOAL_INLINE void unpack_queues([[maybe_unused]] Network& net, [[maybe_unused]] int lane, [[maybe_unused]] int words,
                                [[maybe_unused]] Word word) {
  if constexpr (is_tabled<decltype(net.layout())>) {
    const int queues = net.layout().sojourns.count;
    for (int q = 0, next = queues; q < queues; ++q) {
      WaitingQueue& queue = net.queue(lane, q);
      queue.size = 0;
      for (const int end = next + (words > 0 ? static_cast<int>(word(q)) : 0); next < end; ++next) {
        if (queue.size < queue.capacity || net.enlarge(queue)) queue.add(word(next));
      }
      const SojournSlots slots(net.layout(), q);
      set_lane(net[slots.earliest], lane, queue.earliest());
      set_lane(net[slots.size], lane, queue.size);
    }
  }
}

}  // namespace shoal::kernels
