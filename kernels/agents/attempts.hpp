// Uniformisation: agents are drawn with no regard to their states, and a table says what becomes of them. Nothing
// needs keeping up.
#pragma once

#include "kernels/agents/agent_states.hpp"

namespace shoal::kernels {

/// wyrand (Wang Yi 2019), at half the cost of a Stream's words. The stream seeds it anew for each stretch.
struct QuickWords {
  Uint64 counter;

  SHOAL_INLINE Uint64 next() {
    counter += 0xA0761D6478BD642FULL;
    return folded_product(counter, counter ^ 0xE7037ED1A0B428DBULL);
  }
};

#ifdef __CUDACC_RTC__
SHOAL_INLINE void prefetch(const void* /*address*/) {}
#else
SHOAL_INLINE void prefetch(const void* address) { __builtin_prefetch(address); }
#endif

struct Attempt {
  Uint64 lot;
  const Channel* channel;
  Uint32 agents[most_meeting];
};

SHOAL_INLINE const Channel* channel_of(const Attempts& attempts, Uint64 lot) {
  Uint32 number = 0;
  for (int k = 1; k < attempts.count; ++k) number += lot >= attempts.channels[k].first_lot ? 1 : 0;
  return attempts.channels + number;
}

/// Takes an agent or its alias, as in Walker's alias method. `leftover` is what is left of the random word that picked
/// the agent.
SHOAL_INLINE Uint32 resolve_alias(Uint64 alias, Uint64 low_bits, Uint32 agent, Uint64 leftover) {
  return pick(leftover < (alias & ~low_bits), agent, static_cast<Uint32>(alias & low_bits));
}

/// Any kind of attempt. Gives its effect, or null if it has none, and changes nothing.
SHOAL_INLINE const Effect* try_attempt(const AgentStates& agent_states, Stream<double>& stream, Attempt& attempt) {
  const AgentTables& tables = agent_states.tables;
  const Uint64 word = stream.word();
  attempt.lot = stream.word();
  attempt.channel = channel_of(tables.attempts, attempt.lot);
  const Channel& channel = *attempt.channel;
  Uint32& first = attempt.agents[0] = high_product(word, tables.size);
  if (channel.aliases != nullptr)
    first = resolve_alias(channel.aliases[first], tables.attempts.low_bits, first, word * tables.size);
  attempt.agents[1] = first;
  if (!agent_states.draw_partners(channel.meeting, 1, attempt.agents, stream)) return nullptr;
  Uint32 cell = agent_states.states()[first];
  for (int position = 1; position < 2 || position < channel.meeting.arity; ++position)
    cell = (cell * tables.states) + agent_states.states()[attempt.agents[position]];
  return attempt.lot < channel.effects[cell].threshold ? &channel.effects[cell] : nullptr;
}

template <class Network>
SHOAL_INLINE void carry_out(Network& net, const Attempt& attempt, const Effect& effect) {
  for (int position = 0; position < attempt.channel->meeting.arity; ++position)
    net.agent_states.move(net, attempt.agents[position], effect.to[position]);
}

/// Returns how many had an effect.
template <class Network>
SHOAL_OUTLINED Uint32 run_any_attempts(Network& net, Stream<double>& stream, Uint32 count) {
  Uint32 changes = 0;
  for (Uint32 k = 0; k < count; ++k) {
    Attempt attempt;
    const Effect* const effect = try_attempt(net.agent_states, stream, attempt);
    if (effect == nullptr) continue;
    carry_out(net, attempt, *effect);
    ++changes;
  }
  return changes;
}

}  // namespace shoal::kernels
