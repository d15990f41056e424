// The master equation, on a list of all the states that can be reached.
#include <deque>
#include <stdexcept>
#include <utility>

#include "tests/generated/agent_states.hpp"
#include "tests/generated/reference.hpp"
#include "tests/generated/stretches.hpp"

namespace shoal::generated {
namespace {

struct EndlessCascade : std::exception {};

void add_to(Distribution& sum, double share, const Distribution& part) {
  for (const auto& [state, probability] : part) sum[state] += share * probability;
}

std::vector<bool> conditions_in(const Recipe& recipe, const State& state, double time) {
  std::vector<bool> holds;
  for (const Happening& event : recipe.events)
    holds.push_back(event.trigger.condition && event.trigger.condition(state, time));
  return holds;
}

/// Fires, in their order, the events whose conditions have turned true and those that are due by the clock. Then it
/// looks at the conditions again.
Distribution settled(const Recipe& recipe, const State& state, const std::vector<bool>& held, double time,
                     std::optional<double> clock, int round = 0) {
  if (round == 100) throw EndlessCascade();
  const std::vector<bool> holds = conditions_in(recipe, state, time);
  Distribution outcomes{{state, 1}};
  bool has_fired = false;
  for (std::size_t e = 0; e < holds.size(); ++e) {
    const auto& [trigger, action] = recipe.events[e];
    const bool is_due = round == 0 && clock && fires_by_clock(trigger, *clock);
    if (!is_due && (!holds[e] || held[e])) continue;
    has_fired = true;
    for (const auto& [before, probability] : std::exchange(outcomes, {})) {
      State after = before;
      action.apply(after);
      add_to(outcomes, probability,
             action.move ? after_move(recipe, *action.move, after, clock == 0.0) : Distribution{{after, 1}});
    }
  }
  for (const auto& [outcome, probability] : has_fired ? std::exchange(outcomes, {}) : Distribution())
    add_to(outcomes, probability, settled(recipe, outcome, holds, time, clock, round + 1));
  return outcomes;
}

/// Where fewer wait than before, those who have left were any of them.
Distribution with_losses(const Recipe& recipe, const State& before, const State& after) {
  Distribution outcomes{{after, 1}};
  if (recipe.sojourn() == nullptr || recipe.kind == Kind::agents) return outcomes;
  const int species = recipe.sojourn()->from.front();
  for (auto waiting = static_cast<int>(before.counts.at(species)); waiting > after.counts.at(species); --waiting) {
    for (const auto& [state, probability] : std::exchange(outcomes, {})) {
      State poorer = state;
      --poorer.ripe;
      if (state.ripe > 0) outcomes[poorer] += probability * state.ripe / waiting;
      if (state.ripe < waiting) outcomes[state] += probability * (1 - (state.ripe / waiting));
    }
  }
  return outcomes;
}

void add_stages(const Rule& rule, const State& state, std::vector<Exit>& exits) {
  State next = state;
  ++next.ripe;
  if (const double fresh = state.counts.at(rule.from.front()) - state.ripe; fresh > 0)
    exits.push_back({next, &rule, fresh});
  next.ripe = state.ripe - 1;
  --next.counts.at(rule.from.front());
  for (const int species : rule.to) ++next.counts.at(species);
  if (state.ripe > 0) exits.push_back({next, &rule, state.ripe});
}

void add_reaction(const Recipe& recipe, const Rule& rule, const State& before, std::vector<Exit>& exits) {
  State state = before;
  double ways = rule.from.size() == 2 && rule.from[0] == rule.from[1] ? 0.5 : 1;
  for (const int species : rule.from) ways *= state.counts.at(species)--;
  for (const int species : rule.to) ++state.counts.at(species);
  if (ways <= 0) return;
  for (const auto& [outcome, probability] : with_losses(recipe, before, state))
    exits.push_back({outcome, &rule, probability * (rule.is_propensity ? 1 : ways)});
}

std::vector<Exit> exits_of(const Recipe& recipe, const std::vector<Rule>& rules, const State& state) {
  std::vector<Exit> exits;
  for (const Rule& rule : rules) {
    if (recipe.kind == Kind::agents) {
      add_meetings(recipe, rule, state, exits);
    } else if (rule.is_sojourn) {
      add_stages(rule, state, exits);
    } else {
      add_reaction(recipe, rule, state, exits);
    }
  }
  return exits;
}

/// Across a stretch of time in which no condition changes by the clock.
Distribution evolved(const Recipe& recipe, const Distribution& start, double from, double until) {
  struct Link {
    std::size_t from;
    std::size_t to;
    double share;
    Exit exit;
  };
  const std::vector<Rule> rules = plain_rules(recipe);
  const double middle = (from + until) / 2;
  std::deque<State> states;  // which stay in place while more are added
  std::map<State, std::size_t> numbers;
  const auto number_of = [&](const State& state) {
    if (numbers.emplace(state, states.size()).second) states.push_back(state);
    return numbers.at(state);
  };
  Vector probabilities;
  for (const auto& [state, probability] : start) {
    number_of(state);
    probabilities.push_back(probability);
  }
  std::vector<Link> links;
  for (std::size_t k = 0; k < states.size(); ++k) {
    const State& state = states[k];
    const std::vector<bool> held = conditions_in(recipe, state, middle);
    for (const Exit& exit : exits_of(recipe, rules, state)) {
      for (const auto& [to, share] : settled(recipe, exit.to, held, middle, std::nullopt))
        links.push_back({k, number_of(to), share, exit});
    }
  }
  probabilities.resize(states.size());

  // If the rates turn out to be fast, the stretch is done again in shorter steps.
  double fastest = 0;
  const Slope slope = [&](const Vector& p, double t) {
    Vector change(p.size());
    for (const Link& link : links) {
      const State& state = states[link.from];
      const double rate = link.share * link.exit.weight * link.exit.rule->law.value(state, t) *
                          (link.exit.factor ? link.exit.factor(state, t) : 1);
      fastest = std::max(fastest, rate * std::sqrt(t));
      change[link.from] -= rate * p[link.from];
      change[link.to] += rate * p[link.from];
    }
    return change;
  };
  Vector result = integrate(probabilities, slope, from, until, 4e-3);
  if (fastest > 25) result = integrate(probabilities, slope, from, until, 0.1 / fastest);
  Distribution end;
  for (std::size_t k = 0; k < states.size(); ++k) end[states[k]] = result[k];
  return end;
}

Expected expected_value(const Distribution& distribution, const std::function<double(const State&)>& value) {
  double mean = 0;
  double variance = 0;
  for (const auto& [state, probability] : distribution) mean += probability * value(state);
  for (const auto& [state, probability] : distribution) variance += probability * std::pow(value(state) - mean, 2);
  return {mean, std::sqrt(std::max(variance, 0.0))};
}

Answers::value_type expected_at(const Recipe& recipe, const Distribution& distribution, double time) {
  Answers::value_type row;
  for (int i = 0; i < species_count; ++i)
    row.at(i) = expected_value(distribution, [i](const State& s) { return s.counts.at(i); });
  row.back() = expected_value(distribution, [&](const State& s) {
    return s.counts[0] + (s.agents.empty() ? 2 * s.counts[1] : -s.first_at_start) +
           (recipe.counts_pairs ? mixed_pairs(recipe, s, time) : 0);
  });
  return row;
}

}  // namespace

std::optional<Answers> solve_all_states(const Recipe& recipe) try {
  constexpr double instant = 1e-9;
  Distribution distribution = recipe.kind == Kind::agents
                                  ? start_of_agents(recipe)
                                  : Distribution{{State{.counts = recipe.start, .k = recipe.k}, 1}};
  Answers answers;
  double now = 0;
  for (const double time : ends_of_stretches(recipe)) {
    if (time > now) distribution = evolved(recipe, distribution, now, time);
    now = time;
    // Only the ends that an event has named move its condition, however near another end may lie.
    const bool concerns_event = time == 0 || std::ranges::any_of(recipe.events, [&](const Happening& event) {
                                  return std::ranges::count(event.trigger.times, time) > 0;
                                });
    for (const auto& [state, probability] : concerns_event ? std::exchange(distribution, {}) : Distribution()) {
      std::vector<bool> held = conditions_in(recipe, state, time - instant);
      for (std::size_t e = 0; time == 0 && e < held.size(); ++e) held[e] = recipe.events[e].trigger.waits;
      for (const auto& [outcome, share] : settled(recipe, state, held, time + instant, time))
        add_to(distribution, probability * share, with_losses(recipe, state, outcome));
    }
    if (std::ranges::count(recipe.times, time) == 0) continue;
    answers.push_back(expected_at(recipe, distribution, time));
  }
  return answers;
} catch (const EndlessCascade&) {
  return std::nullopt;
}

}  // namespace shoal::generated
