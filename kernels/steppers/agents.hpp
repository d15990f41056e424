// Exact simulation of individual agents, one trajectory at a time. While many attempts have an effect it uses
// attempts.hpp, and otherwise, or if the rates are not constant, Gillespie's method on pools.hpp. The choice depends
// only on the trajectory's past, so the process is the same. With a local state, the only attempts are those of
// threshold_attempts.hpp, and next_reactions.hpp may take the place of the pools.
#pragma once

#include "kernels/agents/local_state.hpp"
#include "kernels/agents/plain_attempts.hpp"
#include "kernels/agents/pools.hpp"
#include "kernels/agents/threshold_attempts.hpp"
#include "kernels/random/discrete.hpp"
#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/lookahead.hpp"
#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

struct Agents {
  static constexpr bool bridges = false;

  template <class Paths>
  SHOAL_INLINE static void start(Paths& paths) {
    const AgentStates& agent_states = paths.net.agent_states;
    const bool has_words = agent_states.course().has_states;
    agent_states.start(paths.net, paths.stream);
    if (agent_states.tables.attempts.count == 0) use_pools(paths, has_words);
  }

  template <class Paths>
  SHOAL_INLINE static void step(Paths& paths) {
    const AgentStates& agent_states = paths.net.agent_states;
    if (agent_states.course().uses_pools) {
      if (is_local<Paths> && agent_states.tables.local.drawn.are_used()) {
        wait(paths, infinity<double>(), 0);
      } else {
        draw_event(paths);
      }
      if constexpr (is_local<Paths>) {
        if (paths.alive) make_local_changes(paths);
      }
    } else if (has_events(paths.layout())) {
      attempt_until_change(paths);
    } else {
      attempt_for_a_while(paths);
    }
    if (paths.alive) arrive(paths);
  }

 private:
  template <class Paths>
  static constexpr bool is_local = has_local_state<typename Paths::Network>;

  template <class Paths>
  SHOAL_INLINE static void use_pools(Paths& paths, bool has_words = false) {
    const AgentStates& agent_states = paths.net.agent_states;
    agent_states.course() = {.uses_pools = true, .debt = agent_states.tables.attempts.rebuild};
    if constexpr (is_local<Paths>) {
      start_local_state(paths, has_words);
    } else {
      Pools(agent_states).fill();
    }
  }

  /// Turns to the pools if few attempts have an effect, and enough are still to come to pay for filling them.
  template <class Paths>
  SHOAL_INLINE static void judge_attempts(Paths& paths, double made, double changes) {
    const Attempts& attempts = paths.net.agent_states.tables.attempts;
    Course& course = paths.net.agent_states.course();
    paths.steps += static_cast<Uint32>(changes);
    course.attempts += made;
    course.changes += changes;
    if (course.attempts < 32 * attempts.worth) return;
    const bool are_wasted = course.changes * attempts.worth < course.attempts;
    course = {
        .is_seated = course.is_seated, .made = course.made + course.attempts, .debt = course.debt - course.attempts};
    if (are_wasted && course.debt <= 0 && (paths.end_time() - paths.now()) * attempts.rate > attempts.rebuild)
      use_pools(paths);
  }

  /// Only the number of attempts is drawn, and no time for each. Their n + 1 gaps are alike in law, so for a time
  /// average the state in a random one of them stands for the whole stretch, with no bias.
  template <class Paths>
  SHOAL_INLINE static void attempt_for_a_while(Paths& paths) {
    const AgentTables& tables = paths.net.agent_states.tables;
    const bool averaging = paths.schedule.averaging;
    // The first stretches are short, in case the attempts turn out to be wasted.
    const double longest = averaging ? max(4.0 * tables.size, 128.0) : infinity<double>();
    const double expected = min(min(max(paths.net.agent_states.course().made, 4096.0), 65536.0), longest);
    Stride<double> stride(paths.carried.clock, expected / tables.attempts.rate);
    stride.cut(paths.carried.clock, paths.next_output());
    const auto count = static_cast<Uint32>(sample<poisson<double>>(paths.stream, stride.length * tables.attempts.rate));
    const Uint32 early = averaging ? paths.stream.below(count + 1) : 0;
    Uint32 changes = 0;
    SHOAL_KEEP_LOOP
    for (int part = 0; part < 2; ++part) {
      if (part == 1) paths.pass(stride, StateStandsStill{});
      const Uint32 own = part == 0 ? early : count - early;
      if (own == 0) continue;
      if constexpr (is_local<Paths>) {
        changes += ThresholdAttempts::run(paths.net, {paths.stream.word()}, own);
      } else {
        changes += run_attempts(paths.net, paths.stream, own);
      }
    }
    judge_attempts(paths, count, changes);
  }

  /// Makes attempts one by one, for a model with events, which must see every state and its time.
  template <class Paths>
  SHOAL_INLINE static void attempt_until_change(Paths& paths) {
    constexpr int most_attempts = 16;  // whose uniform numbers cannot multiply to below the smallest double
    Attempt attempt;
    const Effect* effect = nullptr;
    double product = 1;
    int made = 0;
    for (; effect == nullptr && made < most_attempts; ++made) {
      product *= paths.stream.uniform();
      if constexpr (is_local<Paths>) {
        effect = ThresholdAttempts(paths.net.agent_states).try_attempt(paths.stream.word(), attempt.agents[0]);
      } else {
        effect = try_attempt(paths.net.agent_states, paths.stream, attempt);
      }
    }
    const bool fires =
        wait(paths, -log_of_normal(product) / paths.net.agent_states.tables.attempts.rate, 0) && effect != nullptr;
    if constexpr (is_local<Paths>) {
      if (fires) ThresholdAttempts(paths.net.agent_states).carry_out(paths.net, attempt.agents[0], *effect);
    } else {
      if (fires) carry_out(paths.net, attempt, *effect);
    }
    judge_attempts(paths, made, fires ? 1 : 0);
  }

  /// Returns whether the trajectory got through the whole wait, so that what it waited for happens.
  template <class Paths>
  SHOAL_INLINE static bool wait(Paths& paths, double length, double window_end) {
    const auto& layout = paths.layout();
    Stride<double> stride(paths.carried.clock, length);
    bool stopped = false;
    if constexpr (is_local<Paths>) {
      const double next = next_local_change(paths.net.agent_states);
      stopped = next < infinity<double>() && stride.cut(paths.carried.clock, next);
    }
    if (layout.timed_rates || layout.has_switches) {
      stopped = stop_in_time(paths, stride, layout.timed_rates, window_end, stopped);
    } else if constexpr (is_local<Paths>) {
      watch_for_stall(paths, stopped && stride.end.high <= next_above(paths.now()));
    }
    paths.pass(stride, StateStandsStill{});
    return !stopped && paths.alive;
  }

  SHOAL_INLINE static RateTree tree_of(const AgentStates& agent_states, const Rule& rule) {
    return {agent_states, agent_states.tables.local.own_rates[rule.own_rate]};
  }

  /// Fills the row `running_sums` from a row of rates and the pools, and returns the total.
  template <class Paths>
  SHOAL_INLINE static double accumulate(Paths& paths, const Pools& pools, int rates) {
    const auto& layout = paths.layout();
    double total = 0;
    for (int number = 0; number < layout.reactions; ++number) {
      const Rule& rule = paths.net.agent_states.tables.rules[number];
      double share = rule.waits ? 0 : 1;
      if (is_local<Paths> && rule.own_rate >= 0) share = tree_of(paths.net.agent_states, rule).total();
      for (int position = 0; position < rule.meeting.arity; ++position) {
        if (rule.pools[position] >= 0) share *= pools.share(rule.pools[position]);
      }
      paths.net[layout.slot.running_sums + number] = total += share > 0 ? share * paths.net[rates + number] : 0;
    }
    return total;
  }

  template <class Paths>
  SHOAL_INLINE static void draw_event(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Pools pools(net.agent_states);
    const double window_end = layout.timed_rates ? bound_rates(paths, paths.alive) : 0;
    // Bounds that are not finite come with a window of one instant, where the rates bound themselves.
    double total = layout.timed_rates ? accumulate(paths, pools, layout.slot.ceilings) : infinity<double>();
    const bool thins_in_time = total < infinity<double>();
    if (!thins_in_time) {
      evaluate_rates(paths, paths.now());
      total = accumulate(paths, pools, layout.slot.rates);
    }
    if (is_local<Paths> && total == 0) drop_idle_contacts(paths);
    if (!paths.alive || !wait(paths, paths.stream.exponential() / total, window_end)) return;

    const double target = paths.stream.uniform() * total;
    int chosen = 0;
    while (chosen + 1 < layout.reactions && net[layout.slot.running_sums + chosen] <= target) ++chosen;
    if (thins_in_time) {
      evaluate_rates(paths, paths.now());
      if (paths.stream.uniform() * net[layout.slot.ceilings + chosen] >= net[layout.slot.rates + chosen]) return;
    }
    ++paths.steps;
    const Rule& rule = net.agent_states.tables.rules[chosen];
    Uint32 agents[most_meeting];
    if (draw_agents(paths, rule, agents) && (rule.thinning < 0 || passes_thinning(paths, chosen, agents)))
      move_agents(paths, rule, agents);
    const Attempts& attempts = net.agent_states.tables.attempts;
    if (attempts.count > 0 && total * attempts.worth > 2 * attempts.rate) net.agent_states.course().uses_pools = false;
  }

  template <class Paths>
  SHOAL_INLINE static void move_agents(Paths& paths, const Rule& rule, const Uint32* agents) {
    if constexpr (is_local<Paths>) {
      follow_rule(paths, rule, agents);
    } else {
      const Pools pools(paths.net.agent_states);
      for (int position = 0; position < rule.meeting.arity; ++position) {
        if (rule.from[position] == rule.to[position]) continue;
        pools.enter(agents[position], -1);
        paths.net.agent_states.move(paths.net, agents[position], rule.to[position]);
        pools.enter(agents[position], 1);
      }
    }
  }

  /// Draws the agents for a rule. Returns false if they turn out not to fit it.
  template <class Paths>
  SHOAL_INLINE static bool draw_agents(Paths& paths, const Rule& rule, Uint32* agents) {
    const AgentStates& agent_states = paths.net.agent_states;
    const Pools pools(agent_states);
    const bool has_own_rate = is_local<Paths> && rule.own_rate >= 0;
    if (has_own_rate) agents[rule.centre] = tree_of(agent_states, rule).draw(paths.stream);
    for (int position = 0; position < (rule.pressure < 0 ? rule.meeting.arity : 1); ++position) {
      if (rule.pools[position] >= 0) agents[position] = pools.draw(rule.pools[position], paths.stream);
      if (AgentStates::is_repeat(agents, position)) return false;
    }
    if (rule.pressure < 0) return true;
    agents[1 - rule.centre] = pools.draw_neighbour(rule.pressure, agents[rule.centre], paths.stream);
    if (!agent_states.draw_partners(rule.meeting, 2, agents, paths.stream)) return false;
    for (int position = 2; position < rule.meeting.arity; ++position) {
      if (agent_states.states()[agents[position]] != rule.from[position]) return false;
    }
    return true;
  }

  /// The rule was drawn with a bound in the place of a part of its rate. These agents have their own value of that.
  template <class Paths>
  SHOAL_INLINE static bool passes_thinning(Paths& paths, int chosen, const Uint32* agents) {
    const AgentStates& agent_states = paths.net.agent_states;
    const Rule& rule = agent_states.tables.rules[chosen];
    auto [own, bound] = evaluate_for(paths, rule.thinning, agents);
    if (is_local<Paths> && rule.own_rate >= 0) {
      const Uint32 centre = agents[rule.centre];
      bound = tree_of(agent_states, rule)[centre] /
              weight_of_partners(agent_states, agent_states.tables.local.own_rates[rule.own_rate], centre);
    }
    if (own >= 0 && own < infinity<double>()) return paths.stream.uniform() * bound < own;
    paths.fail(true, FaultKind::bad_rate, chosen, own, paths.now());
    return false;
  }
};

}  // namespace shoal::kernels
