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
        agents_(reinterpret_cast<Uint32*>(times_ + agents.tables.size + padding)),
        places_(agents_ + agents.tables.size) {}

  SHOAL_INLINE static Uint64 bytes(Uint64 agents) {
    return (sizeof(double) * (agents + padding)) + (2 * sizeof(Uint32) * agents);
  }

  SHOAL_INLINE void clear(Uint32 agents) const {
    size_ = 0;
    for (Uint32 agent = 0; agent < agents; ++agent) places_[agent] = none;
    for (Uint32 place = 0; place < agents + padding; ++place) times_[place] = infinity<double>();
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
      agent = agents_[--size_];  // the last one fills the gap
      time = times_[size_];
      times_[size_] = infinity<double>();
      if (place == size_) return;
    } else if (place == none) {
      place = size_++;
    }
    for (; place > 0 && time < times_[(place - 1) / 4]; place = (place - 1) / 4) fill(place, (place - 1) / 4);
    for (Uint32 first = (4 * place) + 1, size = size_; first < size; first = (4 * place) + 1) {
      const double* const x = times_ + first;
      const double left = min(x[0], x[1]);
      const double right = min(x[2], x[3]);
      if (!(min(left, right) < time)) break;
      const Uint32 child = first + pick(right < left, x[3] < x[2] ? 3 : 2, x[1] < x[0] ? 1 : 0);
      fill(place, child);
      place = child;
    }
    times_[place] = time;
    places_[agents_[place] = agent] = place;
  }

 private:
  static constexpr Uint32 none = ~0U;
  /// Places past the last timer have infinite times, so each parent has four children.
  static constexpr Uint32 padding = 3;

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
