// Rates that read an agent's neighbours or its time in its state. Each agent has a bound on its own rate, by interval
// arithmetic. If that changes with the time, the bound holds over a window, at whose end the agent's timer runs out.
// Thinning then makes the process exact, whatever the windows are.
#pragma once

#include "kernels/agents/formulas.hpp"
#include "kernels/agents/pools.hpp"
#include "kernels/agents/rate_tree.hpp"
#include "kernels/agents/timers.hpp"

namespace shoal::kernels {

/// What multiplies an agent's own rate in its tree: the weight of its possible partners.
SHOAL_INLINE double weight_of_partners(const AgentStates& agents, const OwnRate& rate, Uint32 agent) {
  if (rate.pressure < 0) return 1;
  const auto pressure = static_cast<double>(Pools(agents).pressure_on(rate.pressure, agent));
  return pressure * rate.pressure_unit * weight_of(rate.weights, agent);
}

struct RateWindow {
  double bound;
  double end;
};

/// Finds a window from now over which the rate varies little, or wastes few candidates. `agents` has the agent at the
/// position that the formula reads.
template <class Paths>
SHOAL_INLINE RateWindow find_window(Paths& paths, const OwnRate& rate, const Uint32* agents, double weight) {
  const AgentStates& agent_states = paths.net.agent_states;
  double& usual_width = RateTree(agent_states, rate).usual_width();
  const double now = paths.now();
  const double nearest = next_above(now);
  const double whole = max(paths.end_time(), nearest);
  for (double end = whole;;) {
    paths.net[paths.layout().slot.window_end] = paths.within_run(end < whole ? next_below(end) : end);
    const auto [bound, low] = evaluate_for(paths, rate.formula, agents);
    const double slack = bound - low;
    const bool is_smooth = slack <= 0.5 * bound || slack * (end - now) * weight * rate.scale <= 2;
    if ((is_smooth && bound < infinity<double>()) || end == nearest) {
      if (slack > 0 && end < whole) usual_width = end - now;
      return {bound, end < whole ? end : infinity<double>()};
    }
    double width = 0.5 * (end - now);
    if (end == whole) {
      const double age = agent_states.tables.local.at.entered != 0 ? time_in_state(paths, agents[0], now) : 0;
      width = min(width, 2 * max(age, usual_width));
    }
    end = max(min(now + width, next_below(end)), nearest);
  }
}

/// Puts the agent's bound into the tree, and returns until when it holds.
template <class Paths>
SHOAL_INLINE double bound_own_rate(Paths& paths, const OwnRate& rate, Uint32 agent) {
  const AgentStates& agent_states = paths.net.agent_states;
  const double weight = weight_of_partners(agent_states, rate, agent);
  const Uint32 agents[most_meeting]{agent, agent, agent, agent, agent, agent};
  RateWindow window{0, infinity<double>()};
  if (weight > 0 && rate.has_windows) {
    window = find_window(paths, rate, agents, weight);
  } else if (weight > 0) {
    window.bound = evaluate_for(paths, rate.formula, agents).first;
  }
  if (window.bound >= 0 && window.bound < infinity<double>()) [[likely]] {
    RateTree(agent_states, rate).set(agent, window.bound * weight);
    return window.end;
  }
  const bool is_exact = agent_states.tables.rules[rate.rule].thinning < 0;
  paths.fail(true, is_exact ? FaultKind::bad_rate : FaultKind::unbounded_rate, rate.rule, window.bound, paths.now());
  return infinity<double>();
}

/// Bounds all the rates of the agent in its present state anew, and sets its timer.
template <class Paths>
SHOAL_CALLED void bound_own_rates(Paths& paths, Uint32 agent) {
  const AgentStates& agents = paths.net.agent_states;
  const LocalTables& local = agents.tables.local;
  double next = local.at.due != 0 ? agents.at<double>(local.at.due)[agent] : infinity<double>();
  local.own_rates_of.for_each(agents.states()[agent], [&](int number) SHOAL_INLINE_LAMBDA {
    next = min(next, bound_own_rate(paths, local.own_rates[number], agent));
  });
  if (local.at.timers != 0) Timers(agents).set(agent, next);
}

/// The same after a change around the agent, which leaves its sojourn as it was.
template <class Paths>
SHOAL_INLINE void review_own_rates(Paths& paths, Uint32 agent) {
  const AgentStates& agents = paths.net.agent_states;
  if (!agents.tables.local.own_rates_of.is_empty(agents.states()[agent])) bound_own_rates(paths, agent);
}

}  // namespace shoal::kernels
