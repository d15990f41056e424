// Plain attempts, in batches. Their draws do not wait for earlier attempts, so a batch goes through short stages, each
// of which fetches what the next one reads. No branch depends on a random number: even a lone agent gets a partner,
// which its effect leaves as it is.
#pragma once

#include "kernels/agents/attempts.hpp"

namespace shoal::kernels {

template <bool HasAliases, Partners Kind>
class PlainAttempts {
 public:
  /// Returns how many had an effect. After many, counting the agents afresh is quicker than following the changes.
  template <class Network>
  SHOAL_OUTLINED static Uint32 run(Network& net, QuickWords words, Uint32 count) {
    const PlainAttempts self(net.agent_states);
    if (Kind == Partners::seated && !net.agent_states.course().is_seated) self.seat_agents();
    net.agent_states.course().is_seated = true;
    const bool recounts = count / 2 >= self.size_;
    Uint32 changes = 0;
    for (Uint32 done = 0; done < count; done += batch) {
      Draw draws[batch];
      const Draw* const end = draws + (count - done < batch ? count - done : batch);
      self.draw(words, draws, end);
      if constexpr (Kind == Partners::neighbour) self.follow_links(draws, end);
      changes += recounts ? self.apply(draws, end) : self.apply_and_count(net, draws, end);
    }
    if (recounts) net.agent_states.recount(net);
    return changes;
  }

 private:
#ifdef __CUDACC_RTC__
  static constexpr Uint32 batch = 2;  // other threads hide the wait for memory
#else
  static constexpr Uint32 batch = 128;
#endif
  static constexpr Uint32 fitting_cache = 30'000;  ///< agents

  struct Draw {
    Uint64 lot;
    Uint64 word;  ///< for the partner
    const Effect* effects;
    Uint32 first;
    Uint32 second;  ///< with links, at first the link to it
  };

  struct Change {
    Uint32 agent;
    unsigned char from;
    unsigned char to;
  };

  SHOAL_INLINE explicit PlainAttempts(const AgentStates& agent_states)
      : attempts_(agent_states.tables.attempts),
        size_(agent_states.tables.size),
        state_count_(agent_states.tables.states),
        states_(agent_states.states()),
        seats_(reinterpret_cast<Uint32*>(agent_states.sums())),
        seat_of_(seats_ + size_) {}

  /// The first word picks an agent. What is left of it is the lot, unless the alias needs that.
  SHOAL_INLINE void draw(QuickWords& words, Draw* begin, const Draw* end) const {
    for (Draw* d = begin; d != end; ++d) {
      const Uint64 word = words.next();
      auto first = static_cast<Uint32>(high_product(word, size_));
      d->lot = HasAliases ? words.next() : word * size_;
      const Channel* const channel = channel_of(attempts_, d->lot);
      if constexpr (HasAliases) first = resolve_alias(channel->aliases[first], attempts_.low_bits, first, word * size_);
      d->effects = channel->effects;
      d->first = first;
      if constexpr (Kind == Partners::anyone) {
        const auto other = static_cast<Uint32>(high_product(words.next(), size_ - 1));
        d->second = other + (other >= first ? 1 : 0);
      } else {
        d->word = words.next();
        prefetch((Kind == Partners::seated ? seat_of_ : attempts_.links.begin) + first);
      }
    }
  }

  SHOAL_INLINE void follow_links(Draw* begin, const Draw* end) const {
    const Links& links = attempts_.links;
    const Uint32 last = links.begin[size_] - 1;  // the row of an isolated agent may lie past it
    const bool fits = size_ <= fitting_cache;
    for (Draw* d = begin; d != end; ++d) {
      const Uint32* const row = links.begin + d->first;
      const Uint32 link = row[0] + static_cast<Uint32>(high_product(d->word, row[1] - row[0]));
      d->second = link < last ? link : last;
      if (fits) {
        d->second = links.targets[d->second];
      } else {
        prefetch(links.targets + d->second);
      }
    }
    for (Draw* d = begin; !fits && d != end; ++d) {
      d->second = links.targets[d->second];
      prefetch(states_ + d->first);
      prefetch(states_ + d->second);
    }
  }

  SHOAL_INLINE void seat_agents() const {
    for (Uint32 state = 0; state < state_count_; ++state) {
      Uint32 seat = attempts_.seat_begin[state];
      for (Uint32 agent = 0; seat < attempts_.seat_begin[state + 1]; ++agent) {
        if (states_[agent] == state) seats_[seat_of_[agent] = seat++] = agent;
      }
    }
  }

  /// An attempt with no effect swaps the agent with itself.
  template <class Note>
  [[nodiscard]] SHOAL_INLINE bool swap_seats(const Draw& d, Note note) const {
    const Uint32 first = d.first;
    const unsigned char from = states_[first];
    const Effect& effect = d.effects[from];
    const bool fires = d.lot < effect.threshold;
    const auto to = static_cast<unsigned char>(pick(fires, effect.to[0], from));
    const Uint32* const row = attempts_.seat_begin + effect.to[0];
    const Uint32 old_seat = seat_of_[first];
    const Uint32 new_seat = pick(fires, row[0] + static_cast<Uint32>(high_product(d.word, row[1] - row[0])), old_seat);
    const Uint32 second = seats_[new_seat];
    seats_[seat_of_[second] = old_seat] = second;
    seats_[seat_of_[first] = new_seat] = first;
    states_[second] = from;
    states_[first] = to;
    note(first, from, to);
    note(second, to, from);
    return fires;
  }

  /// Calls note(agent, from, to) for both agents, and returns whether it had an effect.
  template <class Note>
  [[nodiscard]] SHOAL_INLINE bool apply(const Draw& d, Note note) const {
    if constexpr (Kind == Partners::seated) return swap_seats(d, note);
    const Uint32 agents[2]{d.first, d.second};
    const unsigned char from[2]{states_[agents[0]], states_[agents[1]]};
    const Effect& effect = d.effects[(from[0] * state_count_) + from[1]];
    const bool fires = d.lot < effect.threshold;
    const unsigned char to[2]{static_cast<unsigned char>(pick(fires, effect.to[0], from[0])),
                              static_cast<unsigned char>(pick(fires, effect.to[1], from[1]))};
    states_[agents[1]] = to[1];  // first, since an isolated agent's partner may be itself
    states_[agents[0]] = to[0];
    note(agents[0], from[0], to[0]);
    note(agents[1], from[1], to[1]);
    return fires;
  }

  SHOAL_INLINE Uint32 apply(const Draw* begin, const Draw* end) const {
    Uint32 changes = 0;
    for (const Draw* d = begin; d != end; ++d)
      changes += apply(*d, [](Uint32 /*agent*/, int /*from*/, int /*to*/) {}) ? 1 : 0;
    return changes;
  }

  template <class Network>
  SHOAL_INLINE Uint32 apply_and_count(Network& net, const Draw* begin, const Draw* end) const {
    Change log[2 * batch];
    Uint32 logged = 0;
    Uint32 changes = 0;
    const auto note = [&](Uint32 agent, unsigned char from, unsigned char to) SHOAL_INLINE_LAMBDA {
      log[logged] = {agent, from, to};
      logged += from != to ? 1 : 0;
    };
    for (const Draw* d = begin; d != end; ++d) changes += apply(*d, note) ? 1 : 0;
    for (const Change* change = log; change != log + logged; ++change)
      net.agent_states.count_move(net, change->agent, change->from, change->to);
    return changes;
  }

  const Attempts attempts_;
  const Uint32 size_;
  const Uint32 state_count_;
  unsigned char* const states_;
  Uint32* const seats_;  ///< who sits in each
  Uint32* const seat_of_;
};

template <Partners Kind, class Network>
SHOAL_INLINE Uint32 run_plain_attempts(Network& net, Stream<double>& stream, Uint32 count) {
  const QuickWords words{stream.word()};
  return net.agent_states.tables.attempts.channels->aliases != nullptr
             ? PlainAttempts<true, Kind>::run(net, words, count)
             : PlainAttempts<false, Kind>::run(net, words, count);
}

/// Makes so many attempts, of whatever kind. Returns how many had an effect.
template <class Network>
SHOAL_INLINE Uint32 run_attempts(Network& net, Stream<double>& stream, Uint32 count) {
  switch (net.agent_states.tables.attempts.partners) {
    case Partners::anyone: return run_plain_attempts<Partners::anyone>(net, stream, count);
    case Partners::neighbour: return run_plain_attempts<Partners::neighbour>(net, stream, count);
    case Partners::seated: return run_plain_attempts<Partners::seated>(net, stream, count);
    case Partners::any_way: break;
  }
  return run_any_attempts(net, stream, count);
}

}  // namespace shoal::kernels
