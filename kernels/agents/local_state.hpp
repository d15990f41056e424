// Sets the local state up at the start of a trajectory, and does what its timers and contacts call for.
#pragma once

#include "kernels/agents/contacts.hpp"
#include "kernels/agents/event_moves.hpp"
#include "kernels/agents/next_reactions.hpp"
#include "kernels/agents/random_graphs.hpp"

namespace shoal::kernels {

/// Gives the trajectory the edges of a graph that changes, unless its start has brought them, and links them.
template <class Paths>
SHOAL_INLINE void start_graph(Paths& paths, const ChangingGraph& graph, bool has_edges) {
  const AgentStates& agents = paths.net.agent_states;
  EdgeLists edges = agents.edges_of(graph);
  if (!has_edges || graph.timed.count > 0) {
    edges.header() = {};
    draw_graph(graph.random, paths.stream, edges, edges.work());
    for (Uint32 agent = 0; graph.first.begin != nullptr && agent < agents.tables.size; ++agent) {
      agents.for_each_link(graph.first, agent, [&](Uint32 other, double /*link*/) SHOAL_INLINE_LAMBDA {
        if (agent < other) edges.push_back({agent, other});
      });
    }
  }
  edges.clear_lists(agents.tables.size);
  for (Uint32 place = 0; place < edges.size(); ++place) edges.link(place);
  if (graph.timed.count > 0) ContactCursor(graph.timed, edges).begin(paths.now());
}

/// Lets the contacts begin and end whose time has come.
template <class Paths>
SHOAL_CALLED void follow_contacts(Paths& paths) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  auto next = infinity<double>();
  for (const ChangingGraph* graph = local.graphs; graph != local.graphs + local.graph_count; ++graph) {
    if (graph->timed.count == 0) continue;
    const EdgeLists edges = agents.edges_of(*graph);
    const ContactCursor cursor(graph->timed, edges);
    for (; cursor.next_time() <= paths.now(); ++paths.steps) {
      const auto [place, begins] = cursor.advance();
      enter_edge(paths, *graph, place, begins ? 1 : -1);
      review_own_rates(paths, edges[place].from);
      review_own_rates(paths, edges[place].to);
    }
    next = min(next, cursor.next_time());
  }
  agents.course().next_contact = next;
}

/// Stops following the contacts once they can make no difference, as after an epidemic.
template <class Paths>
SHOAL_INLINE void drop_idle_contacts(Paths& paths) {
  const AgentTables& tables = paths.net.agent_states.tables;
  if (!tables.local.has_contacts || tables.local.move_count + tables.local.edge_total_count > 0) return;
  for (const Rule* rule = tables.rules; rule != tables.rules + paths.layout().reactions; ++rule) {
    int position = 0;
    while (position < rule->meeting.arity && paths.net[rule->from[position]] > 0) ++position;
    if (position == rule->meeting.arity) return;
  }
  paths.net.agent_states.course().next_contact = infinity<double>();
}

/// The agents have their states, but the pools are not yet filled. With `has_words`, the start has brought the rest.
template <class Paths>
SHOAL_CALLED void start_local_state(Paths& paths, bool has_words) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  const Uint32 size = agents.tables.size;
  for (int g = 0; g < local.graph_count; ++g) start_graph(paths, local.graphs[g], has_words);
  Pools(agents).fill();
  Neighbourhoods<typename Paths::Network>(paths.net).fill();
  if (local.at.timers != 0) Timers(agents).clear(size);
  for (int k = 0; k < local.own_rate_count; ++k) {
    const RateTree tree(agents, local.own_rates[k]);
    tree.clear();
    tree.usual_width() = 1;
  }
  for (int k = 0; k < local.parameter_count; ++k)
    agents.at<double>(local.at.parameters)[k] = paths.net[local.parameters[k]];
  for (Uint32 agent = 0; local.at.entered != 0 && agent < size; ++agent) {
    double& entered = agents.at<double>(local.at.entered)[agent];
    entered = paths.now() + (has_words ? entered : 0);
    agents.course().first_entry = min(entered, agents.course().first_entry);
  }
  const NextReactions reactions(agents, paths.stream, paths.now());
  for (Uint32 agent = 0; agent < size; ++agent) {
    if (local.at.due != 0 && has_words) agents.at<double>(local.at.due)[agent] += paths.now();
    if (local.at.due != 0 && !has_words) draw_sojourn(paths, agent);
    local.drawn.are_used() ? reactions.draw_alone(agent) : bound_own_rates(paths, agent);
    if (local.is_infected != nullptr && local.is_infected[agents.states()[agent]] != 0) log_case(paths, agent, agent);
  }
  for (Uint32 agent = 0; local.drawn.are_used() && agent < size; ++agent) reactions.draw_as_source(agent);
  follow_contacts(paths);
  follow_event(paths);
}

/// The next time at which a timer runs out, or a contact begins or ends.
SHOAL_INLINE double next_local_change(const AgentStates& agents) {
  return min(Timers(agents).earliest(),
             agents.tables.local.has_contacts ? agents.course().next_contact : infinity<double>());
}

/// Makes the move that next_reactions.hpp has drawn for the agent, and draws what follows from it.
template <class Paths>
SHOAL_CALLED void make_drawn_move(Paths& paths, Uint32 agent) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalOffsets& at = agents.tables.local.at;
  const NextReactions reactions(agents, paths.stream, paths.now());
  const int to = agents.at<unsigned char>(at.next_state)[agent];
  reactions.prefetch_links(agent, to);
  move_agent(paths, agent, to, at.next_source != 0 ? agents.at<Uint32>(at.next_source)[agent] : agent);
  if (at.due != 0) draw_sojourn(paths, agent);
  reactions.draw_alone(agent);
  reactions.draw_as_target(agent);
  reactions.draw_as_source(agent);
}

/// Makes those changes, if their time has come. A timer ends a sojourn, or the window of a bound.
template <class Paths>
SHOAL_INLINE void make_local_changes(Paths& paths) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalOffsets& at = agents.tables.local.at;
  if (agents.course().next_contact <= paths.now()) follow_contacts(paths);
  for (const Timers timers(agents); paths.alive && timers.earliest() <= paths.now();) {
    const Uint32 agent = timers.first_agent();
    if (agents.tables.local.drawn.are_used()) {
      make_drawn_move(paths, agent);
    } else if (at.due != 0 && agents.at<double>(at.due)[agent] <= paths.now()) {
      const int from = agents.states()[agent];
      move_agent(paths, agent, agents.at<unsigned char>(at.destination)[agent], agent);
      settle_agent(paths, agent, from);
    } else {
      bound_own_rates(paths, agent);
      continue;
    }
    ++paths.steps;
  }
}

}  // namespace shoal::kernels
