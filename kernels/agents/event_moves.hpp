// What an event does to individual agents: it may move them, or set a parameter that their own rates read.
#pragma once

#include "kernels/agents/local_changes.hpp"

namespace shoal::kernels {

/// Marks the agents that a move takes: each with its own probability, or so many of the candidates.
template <class Paths>
SHOAL_INLINE void choose_agents(Paths& paths, int number, double count, unsigned char* is_chosen) {
  const AgentStates& agents = paths.net.agent_states;
  const EventMove& move = agents.tables.local.moves[number];
  Uint32 candidates = 0;
  for (Uint32 agent = 0; agent < agents.tables.size; ++agent) {
    is_chosen[agent] = 0;
    if (agents.states()[agent] != move.from) continue;
    const double value = evaluate_for(paths, move.formula, &agent).first;
    if (!(value >= 0 && value <= 1)) paths.fail(true, FaultKind::bad_move, number, value, paths.now());
    if (value > 0 && (value == 1 || paths.stream.uniform() < value)) is_chosen[agent] = 1;
    candidates += is_chosen[agent];
  }
  // Selection sampling: each candidate stays with the share of those left that is still wanted.
  for (Uint32 agent = 0; move.has_count && agent < agents.tables.size; ++agent) {
    if (is_chosen[agent] == 0) continue;
    is_chosen[agent] = static_cast<double>(paths.stream.below(candidates--)) < count ? 1 : 0;
    count -= is_chosen[agent];
  }
}

/// Makes the moves that an event has asked for. All agents decide on one of them before any makes it.
template <class Paths>
SHOAL_INLINE void make_pending_moves(Paths& paths) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  auto* const is_chosen = agents.at<unsigned char>(local.at.chosen);
  for (int number = 0; number < local.move_count; ++number) {
    const EventMove& move = local.moves[number];
    const double count = paths.net[move.pending];
    if (count == 0) continue;
    paths.net[move.pending] = 0;
    if (count < 0 || !is_nearly_whole(count)) paths.fail(true, FaultKind::bad_move, number, count, paths.now());
    choose_agents(paths, number, round(count), is_chosen);
    for (Uint32 agent = 0; agent < agents.tables.size; ++agent) {
      if (is_chosen[agent] != 0) move_agent(paths, agent, move.to, agent);
    }
    for (Uint32 agent = 0; agent < agents.tables.size; ++agent) {
      if (is_chosen[agent] != 0) settle_agent(paths, agent, move.from);
    }
  }
}

/// Keeps the values of the parameters that own rates read, and returns whether any has changed.
template <class Paths>
SHOAL_INLINE bool note_parameters(Paths& paths) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  auto* const known = agents.at<double>(local.at.parameters);
  bool has_changed = false;
  for (int k = 0; k < local.parameter_count; ++k) {
    has_changed = has_changed || known[k] != paths.net[local.parameters[k]];
    known[k] = paths.net[local.parameters[k]];
  }
  return has_changed;
}

/// Comes after the assignments of each event.
template <class Paths>
SHOAL_CALLED void follow_event(Paths& paths) {
  const Uint32 size = note_parameters(paths) ? paths.net.agent_states.tables.size : 0;
  for (Uint32 agent = 0; agent < size; ++agent) review_own_rates(paths, agent);
  make_pending_moves(paths);
}

}  // namespace shoal::kernels
