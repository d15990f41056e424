// Attempts for rules of one agent whose rates read how many of its neighbours are in each state. All that such a rate
// can be is in a table. Each agent keeps its cell there, which is a sum of steps: one for each neighbour, and its own
// state. So an attempt reads one number, and a change adds to one number for each neighbour.
#pragma once

#include "kernels/agents/attempts.hpp"

namespace shoal::kernels {

class ThresholdAttempts {
 public:
  /// Brings the cells up to date.
  SHOAL_INLINE explicit ThresholdAttempts(const AgentStates& agents)
      : agents_(agents),
        attempts_(agents.tables.attempts),
        size_(agents.tables.size),
        cells_(agents.at<Uint32>(agents.tables.local.at.cells)) {
    if (!agents.course().is_seated) fill();
    agents.course().is_seated = true;
  }

  /// Gives the effect or null, and changes nothing. The word picks the agent, and its rest is the lot.
  [[nodiscard]] SHOAL_INLINE const Effect* try_attempt(Uint64 word, Uint32& agent) const {
    agent = static_cast<Uint32>(high_product(word, size_));
    const Uint64 lot = word * size_;
    const Effect* const effect = channel_of(attempts_, lot)->effects + cells_[agent];
    return lot < effect->threshold ? effect : nullptr;
  }

  template <class Network>
  SHOAL_INLINE void carry_out(Network& net, Uint32 agent, const Effect& effect) const {
    const Uint32 from = agents_.states()[agent];
    agents_.move(net, agent, effect.to[0]);
    change(agent, from, effect.to[0]);
  }

  /// Returns how many had an effect.
  template <class Network>
  SHOAL_OUTLINED static Uint32 run(Network& net, QuickWords words, Uint32 count) {
    const ThresholdAttempts self(net.agent_states);
    Uint32 changes = 0;
    for (Uint32 k = 0; k < count; ++k) {
      Uint32 agent = 0;
      const Effect* const effect = self.try_attempt(words.next(), agent);
      if (effect == nullptr) continue;
      self.carry_out(net, agent, *effect);
      ++changes;
    }
    return changes;
  }

 private:
  SHOAL_INLINE void fill() const {
    for (Uint32 agent = 0; agent < size_; ++agent) cells_[agent] = attempts_.first_cells[agent];
    for (Uint32 agent = 0; agent < size_; ++agent) change(agent, 0, agents_.states()[agent]);
  }

  SHOAL_INLINE void change(Uint32 agent, Uint32 from, Uint32 to) const {
    cells_[agent] += to - from;
    for (int k = 0; k < attempts_.influence_count; ++k) {
      const auto& [reverse, steps] = attempts_.influences[k];
      const Uint32 step = steps[to] - steps[from];
      const Uint32* const end = reverse.targets + reverse.begin[agent + 1];
      for (const Uint32* other = reverse.targets + reverse.begin[agent]; other != end && step != 0; ++other)
        cells_[*other] += step;
    }
  }

  const AgentStates agents_;
  const Attempts attempts_;
  const Uint32 size_;
  Uint32* const cells_;
};

}  // namespace shoal::kernels
