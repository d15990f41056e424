// Evaluates a formula for given agents.
#pragma once

#include "kernels/agents/neighbourhoods.hpp"
#include "kernels/concepts.hpp"

namespace shoal::kernels {

struct FormulaResults {
  double first;
  double second;
};

/// The time that the agent has spent in its state by `time`. It is at least the clock's resolution, so that a hazard
/// such as since^-0.5 stays finite.
template <class Paths>
SHOAL_INLINE double time_in_state(const Paths& paths, Uint32 agent, double time) {
  const AgentStates& agents = paths.net.agent_states;
  const double entered = agents.at<double>(agents.tables.local.at.entered)[agent];
  return max(time - entered, max(entered, min(paths.end_time(), 1.0)) * Format<double>::epsilon);
}

/// Fills the slots that the formula reads of the agents, who are by position.
template <class Paths>
SHOAL_INLINE void fetch_inputs(Paths& paths, int formula, const Uint32* agents) {
  auto& net = paths.net;
  net.agent_states.tables.formulas.fetches.for_each(formula, [&](const Fetch& fetch) SHOAL_INLINE_LAMBDA {
    const Uint32 agent = agents[fetch.position];
    if (!has_local_state<typename Paths::Network> || fetch.kind == Fetch::Kind::attribute) {
      net[fetch.slot] = fetch.values[agent];
    } else if (fetch.kind == Fetch::Kind::neighbours) {
      net[fetch.slot] = Neighbourhoods<typename Paths::Network>(net).sums(fetch.sum)[agent];
    } else if (fetch.kind == Fetch::Kind::longest_since) {
      net[fetch.slot] = max(net[net.layout().slot.window_end] - net.agent_states.course().first_entry, 1e-9);
    } else {
      const bool is_now = fetch.kind == Fetch::Kind::since;
      net[fetch.slot] = time_in_state(paths, agent, is_now ? paths.now() : net[net.layout().slot.window_end]);
    }
  });
}

template <class Paths>
SHOAL_INLINE FormulaResults evaluate_for(Paths& paths, int formula, const Uint32* agents) {
  auto& net = paths.net;
  const Slots& slot = net.layout().slot;
  fetch_inputs(paths, formula, agents);
  net[slot.time] = paths.within_run(paths.now());
  net.run(net.agent_states.tables.formulas.tapes.tape(formula));
  return {net[slot.attributes], net[slot.attributes + 1]};
}

/// The first result of a formula that may call distributions.
template <class Paths>
SHOAL_INLINE double draw_for(Paths& paths, int formula, Uint32 agent) {
  fetch_inputs(paths, formula, &agent);
  paths.draw(paths.net.agent_states.tables.formulas.tapes.tape(formula), true);
  return paths.net[paths.layout().slot.attributes];
}

}  // namespace shoal::kernels
