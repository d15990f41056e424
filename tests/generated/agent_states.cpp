#include "tests/generated/agent_states.hpp"

#include <cmath>
#include <utility>

namespace shoal::generated {
namespace {

constexpr int agent_count = 3;

unsigned bit_of(int agent) { return 1U << static_cast<unsigned>(agent); }
unsigned bit_of(int a, int b) { return bit_of(a + b - 1); }

void count_agents(State& state) {
  state.counts = {};
  for (const int own : state.agents) ++state.counts.at(own);
}

void move_agent(const Recipe& recipe, State& state, int agent, int to, bool is_at_start = false) {
  if (std::exchange(state.agents[agent], to) == to) return;
  count_agents(state);
  state.ripe_agents &= ~bit_of(agent);
  if (!is_at_start && std::ranges::any_of(recipe.rules, &Rule::favours_unmoved)) state.moved_agents |= bit_of(agent);
}

/// Of two different agents, in one layer or in all.
double link_between(const Recipe& recipe, std::optional<int> only, const State& state, int a, int b, double time) {
  double sum = 0;
  for (int number = only.value_or(0); number <= only.value_or(std::ssize(recipe.layers) - 1); ++number) {
    const Layer& layer = recipe.layers[number];
    const double phase = layer.period > 0 ? std::fmod(time, layer.period) : time;
    const bool is_timed = layer.kind == Layer::Kind::timed;
    double link = 0;
    for (const auto& [ends, start, end, weight] : layer.contacts) {
      if (bit_of(ends[0], ends[1]) == bit_of(a, b) && (!is_timed || (start <= phase && phase < end))) link += weight;
    }
    if (number == 0 && !is_timed) link = (state.pairs & bit_of(a, b)) != 0 ? 1 : 0;
    sum += link * layer.weight.value(state, time);
  }
  return sum;
}

/// In one state, or in any.
double neighbours_of(const Recipe& recipe, const State& state, int agent, std::optional<int> seen, double time) {
  double sum = 0;
  for (int other = 0; other < agent_count; ++other) {
    if (other != agent && state.agents[other] == seen.value_or(state.agents[other]))
      sum += link_between(recipe, std::nullopt, state, agent, other, time);
  }
  return sum;
}

/// The second agent is the first again if the rule has only one.
Exit meeting_of(const Recipe& recipe, const Rule& rule, const State& state, std::array<int, 2> agents) {
  const auto [first, second] = agents;
  Exit exit{state, &rule, 0.5 + (0.25 * (first + 1))};
  if (rule.favours_unmoved && (state.moved_agents & bit_of(second)) == 0) exit.weight *= 3;
  exit.factor = [&recipe, &rule, agents](const State& s, double t) {
    const double link = agents[0] == agents[1] ? 1 : link_between(recipe, rule.layer, s, agents[0], agents[1], t);
    const Surroundings& around = rule.surroundings;
    if (around.text.empty() || link == 0) return link;
    const int agent = agents.at(around.position);
    return link * around.value(neighbours_of(recipe, s, agent, around.state, t),
                               neighbours_of(recipe, s, agent, std::nullopt, t));
  };
  if (rule.is_sojourn && (state.ripe_agents & bit_of(first)) == 0) {
    exit.to.ripe_agents |= bit_of(first);
    return exit;
  }
  if (const int third = 3 - first - second; rule.rewires_to && (state.pairs & bit_of(first, third)) == 0 &&
                                            (*rule.rewires_to < 0 || *rule.rewires_to == state.agents[third]))
    exit.to.pairs ^= bit_of(first, second) | bit_of(first, third);
  for (std::size_t k = 0; k < rule.to.size(); ++k) move_agent(recipe, exit.to, agents.at(k), rule.to[k]);
  return exit;
}

Distribution graphs_at_start(const Recipe& recipe) {
  const Layer& layer = recipe.layers.front();
  Distribution graphs;
  State state{.k = recipe.k};
  if (layer.kind == Layer::Kind::redrawn) {
    for (; state.pairs < 8; ++state.pairs) graphs[state] = 1.0 / 8;
    return graphs;
  }
  for (const Contact& contact : layer.contacts) state.pairs |= bit_of(contact.ends[0], contact.ends[1]);
  return {{state, 1}};
}

}  // namespace

Distribution start_of_agents(const Recipe& recipe) {
  Distribution start = graphs_at_start(recipe);
  for (const Counts& probabilities : recipe.start_probabilities) {
    for (const auto& [known, probability] : std::exchange(start, {})) {
      for (int own = 0; own < species_count; ++own) {
        State state = known;
        state.agents.push_back(own);
        if (probabilities.at(own) > 0) start[state] = probability * probabilities.at(own);
      }
    }
  }
  const std::size_t choices = std::max<std::size_t>(recipe.candidates.size(), 1);
  for (const auto& [known, probability] : std::exchange(start, {})) {
    for (std::size_t k = 0; k < choices; ++k) {
      State state = known;
      if (!recipe.candidates.empty()) state.agents[recipe.candidates[k]] = 1;
      count_agents(state);
      state.first_at_start = state.counts[0];
      start[state] += probability / static_cast<double>(choices);
    }
  }
  return start;
}

void add_meetings(const Recipe& recipe, const Rule& rule, const State& state, std::vector<Exit>& exits) {
  for (int first = 0; first < agent_count; ++first) {
    for (int second = 0; second < agent_count; ++second) {
      if ((first == second) != (rule.from.size() == 1)) continue;
      if (state.agents[first] != rule.from.front() || state.agents[second] != rule.from.back()) continue;
      if (rule.rewires_to && (state.pairs & bit_of(first, second)) == 0) continue;
      exits.push_back(meeting_of(recipe, rule, state, {first, second}));
    }
  }
}

Distribution after_move(const Recipe& recipe, const Move& move, const State& state, bool is_at_start) {
  const double candidates = state.counts.at(move.from);
  Distribution outcomes;
  for (unsigned chosen = 0; chosen < 8; ++chosen) {
    State next = state;
    double moved = 0;
    bool is_possible = true;
    for (int agent = 0; agent < agent_count; ++agent) {
      if ((chosen & bit_of(agent)) == 0) continue;
      is_possible = is_possible && state.agents[agent] == move.from;
      move_agent(recipe, next, agent, move.to, is_at_start);
      ++moved;
    }
    if (is_possible && move.probability) {
      outcomes[next] = std::pow(*move.probability, moved) * std::pow(1 - *move.probability, candidates - moved);
    } else if (is_possible && moved == std::min(candidates, 1.0)) {
      outcomes[next] = 1 / std::max(candidates, 1.0);
    }
  }
  return outcomes;
}

double mixed_pairs(const Recipe& recipe, const State& state, double time) {
  double sum = 0;
  for (int agent = 0; agent < agent_count; ++agent)
    sum += state.agents[agent] == 1 ? neighbours_of(recipe, state, agent, 2, time) : 0;
  return sum;
}

}  // namespace shoal::generated
