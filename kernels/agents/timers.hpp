// The next time at which each agent needs attention, as a heap with four children to a parent that knows where each
// agent stands in it.
#pragma once

#include "kernels/agents/agent_states.hpp"

namespace shoal::kernels {

class Timers {
 public:
  SHOAL_INLINE explicit Timers(const AgentStates& agents)
      : size_(agents.course().timers),
        times_(agents.at<double>(agents.tables.local.at.timers)),
        agents_(reinterpret_cast<Uint32*>(times_ + agents.tables.size)),
        places_(agents_ + agents.tables.size) {}

  static constexpr Uint64 bytes_for_each = sizeof(double) + (2 * sizeof(Uint32));

  SHOAL_INLINE void clear(Uint32 agents) const {
    size_ = 0;
    for (Uint32 agent = 0; agent < agents; ++agent) places_[agent] = none;
  }

  [[nodiscard]] SHOAL_INLINE double earliest() const { return size_ > 0 ? times_[0] : infinity<double>(); }
  [[nodiscard]] SHOAL_INLINE Uint32 first_agent() const { return agents_[0]; }
  [[nodiscard]] SHOAL_INLINE double time_of(Uint32 agent) const {
    return places_[agent] != none ? times_[places_[agent]] : infinity<double>();
  }

  /// An infinite time stops the agent's timer.
  SHOAL_INLINE void set(Uint32 agent, double time) const {
    Uint32 place = places_[agent];
    if (time == infinity<double>()) {
      if (place == none) return;
      places_[agent] = none;
      if (place == --size_) return;
      agent = agents_[size_];  // the last one fills the gap
      time = times_[size_];
    } else if (place == none) {
      place = size_++;
    }
    for (; place > 0 && time < times_[(place - 1) / 4]; place = (place - 1) / 4) fill(place, (place - 1) / 4);
    for (Uint32 first = (4 * place) + 1; first < size_; first = (4 * place) + 1) {
      Uint32 child = first;
      for (Uint32 k = first + 1; k < first + 4 && k < size_; ++k) child = pick(times_[k] < times_[child], k, child);
      if (!(times_[child] < time)) break;
      fill(place, child);
      place = child;
    }
    times_[place] = time;
    places_[agents_[place] = agent] = place;
  }

 private:
  static constexpr Uint32 none = ~0U;

  SHOAL_INLINE void fill(Uint32 place, Uint32 from) const {
    times_[place] = times_[from];
    places_[agents_[place] = agents_[from]] = place;
  }

  Uint32& size_;
  double* times_;
  Uint32* agents_;
  Uint32* places_;
};

}  // namespace shoal::kernels
