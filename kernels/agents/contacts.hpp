// Where one trajectory stands in a list of timed contacts.
#pragma once

#include "kernels/agents/edge_lists.hpp"
#include "kernels/lanes.hpp"

namespace shoal::kernels {

class ContactCursor {
 public:
  struct Change {
    Uint32 place;
    bool begins;
  };

  SHOAL_INLINE ContactCursor(const ContactList& list, const EdgeLists& edges)
      : list_(list), edges_(edges), at_(edges.header()) {}

  /// Goes to this time, and links the contacts that last over it. The lists must be empty.
  SHOAL_INLINE void begin(double time) const {
    at_.cycle = list_.period > 0 ? floor((time - list_.contacts[0].start) / list_.period) : 0;
    at_.next_start = count_until(time, [&](Uint32 k) SHOAL_INLINE_LAMBDA { return list_.contacts[k].start; });
    at_.next_end = count_until(time, [&](Uint32 k) SHOAL_INLINE_LAMBDA { return list_.contacts[list_.by_end[k]].end; });
    for (Uint32 first = 0; first < at_.next_start; first += ContactList::block) {
      if (in_cycle(list_.latest_ends[first / ContactList::block]) <= time) continue;
      for (Uint32 k = first; k < at_.next_start && k < first + ContactList::block; ++k) {
        if (in_cycle(list_.contacts[k].end) > time) edges_.link(write_edge(k));
      }
    }
    turn_over();
  }

  /// When the next contact begins or ends.
  [[nodiscard]] SHOAL_INLINE double next_time() const { return in_cycle(min(next_start(), next_end())); }

  /// Moves past that change. The edge of a new contact is written to its place, but is not yet linked.
  [[nodiscard]] SHOAL_INLINE Change advance() const {
    if (next_start() < next_end()) return {write_edge(at_.next_start++), true};
    const Uint32 place = list_.contacts[list_.by_end[at_.next_end++]].place;
    turn_over();
    return {place, false};
  }

 private:
  [[nodiscard]] SHOAL_INLINE double in_cycle(double time) const { return fma(at_.cycle, list_.period, time); }
  [[nodiscard]] SHOAL_INLINE double next_start() const {
    return at_.next_start < list_.count ? list_.contacts[at_.next_start].start : infinity<double>();
  }
  [[nodiscard]] SHOAL_INLINE double next_end() const {
    return at_.next_end < list_.count ? list_.contacts[list_.by_end[at_.next_end]].end : infinity<double>();
  }

  /// Begins the next period once the last contact has ended.
  SHOAL_INLINE void turn_over() const {
    if (at_.next_end == list_.count && list_.period > 0) at_ = {.cycle = at_.cycle + 1};
  }

  [[nodiscard]] SHOAL_INLINE Uint32 write_edge(Uint32 number) const {
    const Contact& contact = list_.contacts[number];
    edges_[contact.place] = contact.edge;
    if (list_.weights != nullptr) edges_.set_weight(contact.place, list_.weights[number]);
    return contact.place;
  }

  /// How many of the increasing times time_of(k) have come by `time`.
  template <class TimeOf>
  [[nodiscard]] SHOAL_INLINE Uint32 count_until(double time, TimeOf time_of) const {
    Uint32 low = 0;
    for (Uint32 high = list_.count; low < high;) {
      const Uint32 middle = low + ((high - low) / 2);
      if (in_cycle(time_of(middle)) <= time) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  const ContactList& list_;
  EdgeLists edges_;
  EdgeLists::Header& at_;
};

}  // namespace shoal::kernels
