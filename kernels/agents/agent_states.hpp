// The agents of one trajectory: their states, and the counts and totals that the slots hold of them.
#pragma once

#include "kernels/agents/edge_lists.hpp"
#include "kernels/agents/tables.hpp"
#include "kernels/random/stream.hpp"

namespace shoal::kernels {

/// condition ? yes : no, without a branch.
SHOAL_INLINE Uint32 pick(bool condition, Uint32 yes, Uint32 no) {
  return no ^ ((yes ^ no) & (0U - static_cast<Uint32>(condition)));
}

SHOAL_INLINE double weight_of(const double* weights, Uint32 agent) { return weights != nullptr ? weights[agent] : 1; }

/// What the stepper remembers from step to step.
struct Course {
  bool has_states;  ///< the start has brought them along
  bool uses_pools;
  bool is_seated;   ///< the seats or the cells that its attempts read are up to date
  double attempts;  ///< since it last judged whether they pay
  double changes;   ///< that these made
  double made;      ///< attempts since the start, or since the pools
  double debt;      ///< attempts still to be made before the pools may be filled again
  // Only with a local state:
  double now;           ///< at the last output, from which packed times count
  double first_entry;   ///< no agent entered its state before this time
  double next_contact;  ///< the time at which one begins or ends
  Uint32 timers;        ///< that are running
  Uint32 cases;         ///< since the last output
};

/// A view of one trajectory's scratch memory, which holds its Course, its states, and then either the sums of
/// pools.hpp or the seats of plain_attempts.hpp. Any local state comes last.
class AgentStates {
 public:
  const AgentTables& tables;

  SHOAL_INLINE AgentStates(const AgentTables& shared, void* scratch)
      : tables(shared), scratch_(static_cast<unsigned char*>(scratch)) {}

  [[nodiscard]] SHOAL_INLINE Course& course() const { return *reinterpret_cast<Course*>(scratch_); }
  [[nodiscard]] SHOAL_INLINE unsigned char* states() const { return scratch_ + sizeof(Course); }
  [[nodiscard]] SHOAL_INLINE Int64* sums() const {
    return reinterpret_cast<Int64*>(scratch_ + bytes_before_sums(tables.size));
  }
  template <class Entry>
  [[nodiscard]] SHOAL_INLINE Entry* at(Uint64 offset) const {
    return reinterpret_cast<Entry*>(scratch_ + offset);
  }
  [[nodiscard]] SHOAL_INLINE EdgeLists edges_of(const ChangingGraph& graph) const { return {graph, scratch_}; }
  SHOAL_INLINE static Uint64 bytes_before_sums(Uint64 agents) { return sizeof(Course) + ((agents + 7) / 8 * 8); }

  /// Calls is_wanted(neighbour, weight) for the agent's neighbours, until that holds for one.
  template <class IsWanted>
  SHOAL_INLINE void find_link(const Links& links, Uint32 agent, IsWanted is_wanted) const {
    if (links.changing != nullptr) [[unlikely]] {
      static_cast<void>(edges_of(*links.changing).find(agent, is_wanted));
      return;
    }
    for (Uint32 link = links.begin[agent], end = links.begin[agent + 1]; link < end; ++link) {
      if (is_wanted(links.targets[link], links.weights != nullptr ? links.weights[link] : 1)) return;
    }
  }

  /// Calls visit(neighbour, weight).
  template <class Visit>
  SHOAL_INLINE void for_each_link(const Links& links, Uint32 agent, Visit visit) const {
    find_link(links, agent, [&](Uint32 other, double weight) SHOAL_INLINE_LAMBDA {
      visit(other, weight);
      return false;
    });
  }

  /// Draws the states unless the start has brought them, and fills their slots.
  template <class Network>
  SHOAL_OUTLINED void start(Network& net, Stream<double>& stream) const {
    for (Uint32 agent = course().has_states ? tables.size : 0; agent < tables.size; ++agent)
      states()[agent] = tables.start_states != nullptr ? tables.start_states[agent] : draw_state(agent, stream);
    for (int k = 0; k < tables.start_count_count && !course().has_states; ++k) draw_count(k, stream);
    const int copies = course().has_states ? 0 : tables.start_copy_count;
    course() = {.uses_pools = false};
    recount(net);
    for (int k = 0; k < copies; ++k) net[tables.start_copies[k].target] = net[tables.start_copies[k].source];
  }

  /// Fills the slots from the states.
  template <class Network>
  SHOAL_OUTLINED void recount(Network& net) const {
    const unsigned char* const own = states();
    for (int state = 0; state < tables.states; ++state) {
      net[state] = 0;
      for_each_tally([&](const Tally& tally) { sum_of(net, tally, state) = 0; });
    }
    for (Uint32 agent = 0; agent < tables.size; ++agent) {
      net[own[agent]] += 1;
      for_each_tally([&](const Tally& tally)
                         SHOAL_INLINE_LAMBDA { sum_of(net, tally, own[agent]) += tally.weights[agent]; });
    }
  }

  /// Updates the counts and totals in the slots for one agent's move, and nothing else.
  template <class Network>
  SHOAL_INLINE void count_move(Network& net, Uint32 agent, int from, int to) const {
    net[from] -= 1;
    net[to] += 1;
    for_each_tally([&](const Tally& tally) SHOAL_INLINE_LAMBDA {
      sum_of(net, tally, from) -= tally.weights[agent];
      sum_of(net, tally, to) += tally.weights[agent];
    });
  }

  template <class Network>
  SHOAL_INLINE void move(Network& net, Uint32 agent, int to) const {
    count_move(net, agent, states()[agent], to);
    states()[agent] = to;
  }

  /// Fills `agents` from position `first` on. False if a partner is turned down, or is there already.
  SHOAL_INLINE bool draw_partners(const Meeting& meeting, int first, Uint32* agents, Stream<double>& stream) const {
    const Links& links = meeting.links;
    for (int position = first; position < meeting.arity; ++position) {
      double probability = meeting.scales[position];
      if (links.begin == nullptr) {
        agents[position] = stream.below(tables.size - 1);
        agents[position] += agents[position] >= agents[0] ? 1 : 0;
      } else {
        const Uint32 link = links.begin[agents[0]] + stream.below(links.begin[agents[0] + 1] - links.begin[agents[0]]);
        agents[position] = links.targets[link];
        if (links.weights != nullptr) probability *= links.weights[link];
      }
      if (meeting.weights[position] != nullptr) probability *= meeting.weights[position][agents[position]];
      if (is_repeat(agents, position) || (probability < 1 && stream.uniform() >= probability)) return false;
    }
    return true;
  }

  SHOAL_INLINE static bool is_repeat(const Uint32* agents, int position) {
    for (int earlier = 0; earlier < position; ++earlier) {
      if (agents[earlier] == agents[position]) return true;
    }
    return false;
  }

 private:
  template <class Visit>
  SHOAL_INLINE void for_each_tally(Visit visit) const {
    for (int k = 0; k < tables.tally_count; ++k) visit(tables.tallies[k]);
  }

  /// The sum that a tally keeps for one state. Unwanted ones go to a spare slot, which costs less than a branch.
  template <class Network>
  SHOAL_INLINE static double& sum_of(Network& net, const Tally& tally, int state) {
    return net[pick(tally.slots[state] < 0, net.layout().slot.spare_state, tally.slots[state])];
  }

  SHOAL_INLINE int draw_state(Uint32 agent, Stream<double>& stream) const {
    const double* const probabilities = tables.start_probabilities + (static_cast<Uint64>(agent) * tables.states);
    double left = stream.uniform();
    int drawn = 0;
    for (int state = 0; state < tables.states && left > 0; ++state) {
      if (probabilities[state] > 0) drawn = state;
      left -= probabilities[state];
    }
    return drawn;
  }

  SHOAL_INLINE void draw_count(int number, Stream<double>& stream) const {
    const StartCount& own = tables.start_counts[number];
    for (Uint32 left = own.count; left > 0;) {
      const Uint32 agent = own.candidates[stream.below(own.candidate_count)];
      bool is_taken = false;
      for (int k = 0; k <= number; ++k) is_taken = is_taken || states()[agent] == tables.start_counts[k].state;
      if (is_taken) continue;
      states()[agent] = own.state;
      --left;
    }
  }

  unsigned char* scratch_;
};

/// A network of one lane, with its agents. Without a local state, the stepper has no code for one.
template <class Network, bool HasLocalState>
class WithAgents : public Network {
 public:
  static constexpr bool has_local_state = HasLocalState;

  template <class Argument>
  SHOAL_INLINE WithAgents(const Argument& argument, const AgentStates& agents)
      : Network(argument), agent_states(agents) {}

  AgentStates agent_states;
};

}  // namespace shoal::kernels
