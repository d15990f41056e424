// The changes that keep the local state up to date: an agent moves, or an edge comes or goes.
#pragma once

#include "kernels/agents/own_rates.hpp"
#include "kernels/agents/words.hpp"

namespace shoal::kernels {

/// Adds a case to the log. One that has no source is its own.
template <class Paths>
SHOAL_INLINE void log_case(Paths& paths, Uint32 agent, Uint32 source) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  Uint32& cases = agents.course().cases;
  if (cases == local.most_cases) {
    paths.fail(true, FaultKind::too_many_cases, 0, cases, paths.now());
    return;
  }
  double* const entry = agents.at<double>(local.at.cases) + (2 * static_cast<Uint64>(cases++));
  entry[0] = paths.now();
  entry[1] = pack_pair(agent, source);
}

/// The first half of a move: the state, and all sums that follow from it. Agents who move at one instant all do this
/// before any of them does settle_agent(), so that no formula sees a state in between.
template <class Paths>
SHOAL_CALLED void move_agent(Paths& paths, Uint32 agent, int to, Uint32 source) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  const Pools pools(agents);
  const Neighbourhoods<typename Paths::Network> neighbourhoods(paths.net);
  const int from = agents.states()[agent];
  local.own_rates_of.for_each(
      from, [&](int number) SHOAL_INLINE_LAMBDA { RateTree(agents, local.own_rates[number]).set(agent, 0); });
  SHOAL_KEEP_LOOP
  for (int sign = -1; sign <= 1; sign += 2) {
    if (sign > 0) agents.move(paths.net, agent, to);
    pools.enter(agent, sign);
    neighbourhoods.enter(agent, sign);
  }
  if (local.at.entered != 0) agents.at<double>(local.at.entered)[agent] = paths.now();
  if (local.is_infected != nullptr && local.is_infected[to] > local.is_infected[from]) log_case(paths, agent, source);
}

/// Draws a time for each rule that waits in the agent's state, and keeps the earliest.
template <class Paths>
SHOAL_CALLED void draw_sojourn(Paths& paths, Uint32 agent) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  auto shortest = infinity<double>();
  unsigned char destination = 0;
  local.sojourns.for_each(agents.states()[agent], [&](const AgentSojourn& sojourn) SHOAL_INLINE_LAMBDA {
    const double delay = draw_for(paths, sojourn.formula, agent);
    if (!(delay >= 0)) paths.fail(true, FaultKind::bad_agent_delay, sojourn.rule, delay, paths.now());
    if (!(delay < shortest)) return;
    shortest = delay;
    destination = sojourn.to;
  });
  // The clock must move between an arrival and its departure, or a cycle of them would never end.
  agents.at<double>(local.at.due)[agent] = max(paths.now() + shortest, next_above(paths.now()));
  agents.at<unsigned char>(local.at.destination)[agent] = destination;
}

/// The second half of a move: the agent's sojourn, its own rates, and those that read its state.
template <class Paths>
SHOAL_CALLED void settle_agent(Paths& paths, Uint32 agent, int from) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  if (local.at.due != 0) draw_sojourn(paths, agent);
  bound_own_rates(paths, agent);
  for (int k = 0; k < local.reader_count; ++k) {
    const unsigned char* const is_read = local.is_read + (static_cast<Uint64>(k) * agents.tables.states);
    if (is_read[from] == 0 && is_read[agents.states()[agent]] == 0) continue;
    agents.for_each_link(local.readers[k], agent,
                         [&](Uint32 other, double /*link*/) SHOAL_INLINE_LAMBDA { review_own_rates(paths, other); });
  }
}

/// Links the edge at this place, or with the sign -1 unlinks it. The own rates of its agents must be reviewed next.
template <class Paths>
SHOAL_CALLED void enter_edge(Paths& paths, const ChangingGraph& graph, Uint32 place, int sign) {
  const AgentStates& agents = paths.net.agent_states;
  const EdgeLists edges = agents.edges_of(graph);
  const Edge edge = edges[place];
  sign > 0 ? edges.link(place) : edges.unlink(place);
  SHOAL_KEEP_LOOP
  for (int end = 0; end < 2; ++end) {
    const Uint32 agent = end == 0 ? edge.from : edge.to;
    const Uint32 other = end == 0 ? edge.to : edge.from;
    Pools(agents).enter_link(graph, agent, other, edges.weight(place), sign);
    Neighbourhoods<typename Paths::Network>(paths.net).enter_link(graph, agent, other, edges.weight(place), sign);
  }
}

/// Moves the edge from `agent` to `left` to one who is not yet the agent's neighbour, and returns that one. If there is
/// none, the edge stays, and `left` is returned.
template <class Paths>
SHOAL_INLINE Uint32 rewire(Paths& paths, const Rule& rule, Uint32 agent, Uint32 left) {
  const AgentStates& agents = paths.net.agent_states;
  const ChangingGraph& graph = *rule.meeting.links.changing;
  const EdgeLists edges = agents.edges_of(graph);
  const bool takes_anyone = rule.new_pool < 0;
  const int state = takes_anyone ? 0 : agents.tables.pools[rule.new_pool].state;
  const auto fits = [&](Uint32 other) SHOAL_INLINE_LAMBDA {
    const int own = agents.states()[other];
    return takes_anyone || own == state ? 1 : 0;
  };
  double strangers = (takes_anyone ? agents.tables.size : paths.net[state]) - fits(agent);
  agents.for_each_link(rule.meeting.links, agent,
                       [&](Uint32 other, double /*link*/) SHOAL_INLINE_LAMBDA { strangers -= fits(other); });
  if (strangers == 0) return left;

  const auto edge_to = [&](Uint32 wanted) SHOAL_INLINE_LAMBDA {
    return edges.find(agent, [&](Uint32 other, double /*link*/) SHOAL_INLINE_LAMBDA { return other == wanted; });
  };
  Uint32 joined = agent;
  while (joined == agent || edge_to(joined) != EdgeLists::none)
    joined = takes_anyone ? paths.stream.below(agents.tables.size) : Pools(agents).draw(rule.new_pool, paths.stream);
  const Uint32 place = edge_to(left);
  enter_edge(paths, graph, place, -1);
  edges[place] = {agent, joined};
  enter_edge(paths, graph, place, 1);
  return joined;
}

/// Lets these agents follow a rule.
template <class Paths>
SHOAL_INLINE void follow_rule(Paths& paths, const Rule& rule, const Uint32* agents) {
  const unsigned char* const is_infected = paths.net.agent_states.tables.local.is_infected;
  const int arity = rule.meeting.arity;
  const Uint32 joined = rule.rewires ? rewire(paths, rule, agents[0], agents[1]) : 0;
  int source = 0;  // of new cases: the first agent who is infected
  while (is_infected != nullptr && source < arity && is_infected[rule.from[source]] == 0) ++source;
  for (int position = 0; position < arity; ++position) {
    if (rule.from[position] != rule.to[position])
      move_agent(paths, agents[position], rule.to[position], agents[source < arity ? source : position]);
  }
  for (int position = 0; position < arity; ++position) {
    if (rule.from[position] != rule.to[position]) settle_agent(paths, agents[position], rule.from[position]);
  }
  for (int k = 0; k < 3 && rule.rewires; ++k) review_own_rates(paths, k < 2 ? agents[k] : joined);
}

}  // namespace shoal::kernels
