// The words of an output or a start: the log of new cases, the agents' states, and then their local state. Each part
// may be absent. Times count from the output, so that a trajectory can go on from it with any clock.
#pragma once

#include "kernels/agents/agent_states.hpp"
#include "kernels/concepts.hpp"

namespace shoal::kernels {

/// With up to so many agents, a word holds two of them.
constexpr Uint32 most_paired_agents = 1U << 26U;

SHOAL_INLINE double pack_pair(Uint64 first, Uint64 second) { return static_cast<double>((first << 27U) | second); }
SHOAL_INLINE Edge unpack_pair(double word) {
  const auto bits = static_cast<Uint64>(word);
  return {static_cast<Uint32>(bits >> 27U), static_cast<Uint32>(bits & ((1U << 27U) - 1))};
}

/// The log has the number of cases, and then for each its time and the pair of its agent and its source. A case without
/// a source is its own.
SHOAL_INLINE int words_of_cases(const LocalTables& local) {
  return local.is_infected != nullptr ? 1 + (2 * static_cast<int>(local.most_cases)) : 0;
}

/// Calls put(word) for each word of the local state. Timed contacts follow from the time, and need none.
template <class Put>
SHOAL_INLINE void pack_local_state(const AgentStates& agents, Put put) {
  const AgentTables& tables = agents.tables;
  const LocalOffsets& at = tables.local.at;
  const double now = agents.course().now;
  for (Uint32 agent = 0; at.entered != 0 && agent < tables.size; ++agent)
    put(agents.at<double>(at.entered)[agent] - now);
  for (Uint32 agent = 0; at.due != 0 && agent < tables.size; ++agent) put(agents.at<double>(at.due)[agent] - now);
  for (int k = 0; at.due != 0 && k < tables.packing.words(); ++k)
    put(tables.packing.pack(k, agents.at<unsigned char>(at.destination)));
  for (int g = 0; g < tables.local.graph_count; ++g) {
    const ChangingGraph& graph = tables.local.graphs[g];
    if (graph.timed.count > 0) continue;
    const EdgeLists edges = agents.edges_of(graph);
    put(static_cast<double>(edges.size()));
    for (Uint32 k = 0; k < graph.capacity; ++k) put(k < edges.size() ? pack_pair(edges[k].from, edges[k].to) : 0);
  }
}

template <class Take>
SHOAL_INLINE void unpack_states(const Packing& packing, unsigned char* states, Take take) {
  for (int k = 0; k < packing.words(); ++k)
    packing.unpack(k, take(), [&](Uint32 agent, unsigned char state) SHOAL_INLINE_LAMBDA { states[agent] = state; });
}

/// Reads those words in their order from take(). The times still count from the output.
template <class Take>
SHOAL_INLINE void unpack_local_state(const AgentStates& agents, Take take) {
  const AgentTables& tables = agents.tables;
  const LocalOffsets& at = tables.local.at;
  for (Uint32 agent = 0; at.entered != 0 && agent < tables.size; ++agent) agents.at<double>(at.entered)[agent] = take();
  for (Uint32 agent = 0; at.due != 0 && agent < tables.size; ++agent) agents.at<double>(at.due)[agent] = take();
  if (at.due != 0) unpack_states(tables.packing, agents.at<unsigned char>(at.destination), take);
  for (int g = 0; g < tables.local.graph_count; ++g) {
    const ChangingGraph& graph = tables.local.graphs[g];
    if (graph.timed.count > 0) continue;
    const EdgeLists edges = agents.edges_of(graph);
    edges.header().count = static_cast<Uint64>(take());
    for (Uint32 k = 0; k < graph.capacity; ++k) edges[k] = unpack_pair(take());
  }
}

/// Calls visit(k, word) for the words of an output, and empties the log of cases.
template <class Network, class Visit>
SHOAL_INLINE void pack_words(Network& net, Visit visit) {
  const AgentStates& agents = net.agent_states;
  const LocalTables& local = agents.tables.local;
  int next = 0;
  const auto put = [&](double word) SHOAL_INLINE_LAMBDA { visit(next++, word); };
  if (has_local_state<Network> && local.is_infected != nullptr) {
    const Uint32 cases = agents.course().cases;
    put(cases);
    for (Uint32 k = 0; k < 2 * local.most_cases; ++k) put(k < 2 * cases ? agents.at<double>(local.at.cases)[k] : 0);
    agents.course().cases = 0;
  }
  for (int k = 0; k < agents.tables.packing.words() && next < net.layout().words; ++k)
    put(agents.tables.packing.pack(k, agents.states()));
  if (has_local_state<Network> && local.is_packed) pack_local_state(agents, put);
}

/// Takes the words of a start, if the network has agents and the start has any.
template <class Network, class Word>
SHOAL_INLINE void adopt_words(Network& net, int words, Word word) {
  if constexpr (requires { net.agent_states; }) {
    const AgentStates& agents = net.agent_states;
    agents.course().has_states = words > 0;
    if (words == 0) return;
    int next = 0;
    const auto take = [&]() SHOAL_INLINE_LAMBDA { return word(next++); };
    unpack_states(agents.tables.packing, agents.states(), take);
    if constexpr (has_local_state<Network>) unpack_local_state(agents, take);
  }
}

}  // namespace shoal::kernels
