#include "host/numerics/factorised/edge_terms.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

namespace shoal::factorised {
namespace {

ChainMove move_of(const Role& role) {
  return {static_cast<int>(role.factors.first), static_cast<int>(role.factors.first + role.shift)};
}

std::array<int, 2> ends_of(const System& system, const Event& event) {
  const auto [low, high] = std::minmax(system.roles[event.roles[0]].chain, system.roles[event.roles[1]].chain);
  return {low, high};
}

/// The moves that close a cycle in a depth-first search, such as that from I back to S.
std::vector<ChainMove> returns_of(const System& system, int states) {
  std::vector<std::set<int>> targets(states);
  for (const Role& role : system.roles) {
    if (role.shift != 0) targets[move_of(role).from].insert(move_of(role).to);
  }
  enum class Mark : unsigned char { unseen, open, done };
  std::vector marks(states, Mark::unseen);
  std::vector<ChainMove> returns;
  const std::function<void(int)> search = [&](int state) {
    if (marks[state] != Mark::unseen) return;
    marks[state] = Mark::open;
    for (const int target : targets[state]) {
      if (marks[target] == Mark::open) returns.push_back({state, target});
      search(target);
    }
    marks[state] = Mark::done;
  };
  for (int state = 0; state < states; ++state) search(state);
  return returns;
}

}  // namespace

bool ChainGraph::fits(const System& system) {
  const Window states = system.chains.front().states;
  const auto is_plain_stop = [](const Stop& stop) {
    return stop.resets.empty() &&
           std::ranges::all_of(stop.observations, [](const Observation& seen) { return seen.chains.size() <= 1; });
  };
  return system.mixings.empty() && states.first == 0 && std::ranges::all_of(system.stops, is_plain_stop) &&
         std::ranges::all_of(system.chains,
                             [&](const Chain& chain) { return !chain.is_wide && chain.states == states; }) &&
         std::ranges::all_of(system.roles, [](const Role& role) { return role.factors.values == std::vector{1.0}; }) &&
         std::ranges::all_of(system.events, [](const Event& event) { return event.roles.size() <= 2; });
}

int ChainGraph::number_of(ChainMove move) {
  if (std::ranges::count(moves, move) == 0) moves.push_back(move);
  return static_cast<int>(std::ranges::find(moves, move) - moves.begin());
}

ChainGraph::ChainGraph(const System& system)
    : chain_states(static_cast<int>(system.chains.front().states.end)),
      own_events(system.chains.size()),
      halves(system.chains.size()) {
  std::map<std::array<int, 2>, int> numbers;
  for (const Event& event : system.events) {
    if (event.roles.size() < 2) continue;
    const std::array ends = ends_of(system, event);
    if (!numbers.emplace(ends, static_cast<int>(edges.size())).second) continue;
    for (int end = 0; end < 2; ++end) halves[ends.at(end)].push_back((2 * static_cast<int>(edges.size())) + end);
    edges.push_back({.ends = ends});
  }
  const std::vector<ChainMove> returns = returns_of(system, chain_states);
  // The second round takes four times the work. For SIS on trees it cuts the error to a quarter, and a third adds
  // little.
  const int rounds = !returns.empty() && chain_states <= 4 && edges.size() <= 10'000 ? 2 : 1;
  states = rounds * chain_states;
  for (int state = 0; state < states; ++state) moves.push_back({state, state});
  const auto move_in = [&](int round, const Role& role) {
    const ChainMove move = move_of(role);
    const int next = std::ranges::count(returns, move) > 0 ? rounds - 1 : round;
    return number_of({(round * chain_states) + move.from, (next * chain_states) + move.to});
  };
  for (int number = 0; number < std::ssize(system.events); ++number) {
    const Event& event = system.events[number];
    const Role* first = &system.roles[event.roles.front()];
    const Role* second = &system.roles[event.roles.back()];
    if (first->chain > second->chain) std::swap(first, second);
    for (int round = 0; round < rounds && first == second; ++round)
      own_events[first->chain].push_back({number, event.constant, {move_in(round, *first)}});
    for (int both = 0; both < rounds * rounds && first != second; ++both) {
      edges[numbers.at(ends_of(system, event))].events.push_back(
          {number, event.constant, {move_in(both / rounds, *first), move_in(both % rounds, *second)}});
    }
  }
}

double ChainGraph::exposure(const LocalEvent& event, std::span<const int> made) const {
  double share = 1;
  for (std::size_t end = 0; end < made.size(); ++end) {
    if (moves[made[end]].from != moves[event.moves.at(end)].from) return 0;
    if (made[end] >= states && event.moves.at(end) >= states) share = 0.5;
  }
  return share;
}

std::vector<MoveWeight> ChainGraph::own_weights(int node, double step) const {
  std::vector<MoveWeight> weights;
  for (int move = 0; move < std::ssize(moves); ++move) {
    double hazard = 0;
    double rate = 0;
    for (const LocalEvent& event : own_events[node]) {
      hazard += step * event.rate * exposure(event, {&move, 1});
      if (event.moves[0] == move) rate += event.rate;
    }
    weights.push_back({std::exp(-hazard), step * rate * std::exp(-hazard)});
  }
  return weights;
}

std::vector<EdgeTerm> ChainGraph::terms(const Edge& edge, double step) const {
  std::vector<EdgeTerm> all;
  const auto add = [&](std::array<int, 2> made, int number) {
    EdgeTerm term{.from = (moves[made[0]].from * states) + moves[made[1]].from,
                  .to = (moves[made[0]].to * states) + moves[made[1]].to,
                  .moves = made,
                  .event = number,
                  .weight = number < 0 ? 1 : step * edge.events[number].rate};
    for (std::size_t end = 0; end < 2; ++end) {
      const int own = number < 0 ? moves[made.at(end)].from : edge.events[number].moves.at(end);
      if (own >= states ? own != made.at(end) : own != moves[made.at(end)].from) return;
      term.has_other_cause.at(end) = made.at(end) >= states && own < states;
    }
    double hazard = 0;
    for (const LocalEvent& event : edge.events) hazard += step * event.rate * exposure(event, made);
    term.weight *= std::exp(-hazard);
    all.push_back(term);
  };
  const auto count = static_cast<int>(moves.size());
  for (int pair = 0; pair < count * count; ++pair) {
    for (int number = -1; number < std::ssize(edge.events); ++number) add({pair / count, pair % count}, number);
  }
  return all;
}

double ChainGraph::fastest_rate() const {
  double fastest = 0;
  for (std::size_t node = 0; node < halves.size(); ++node) {
    std::vector<double> leaving(states);
    for (const LocalEvent& event : own_events[node]) leaving[moves[event.moves[0]].from] += event.rate;
    for (const int half : halves[node]) {
      std::vector<double> beside(static_cast<std::size_t>(states) * states);  // by its own state and the other's
      for (const LocalEvent& event : edges[half / 2].events) {
        const int own = event.moves.at(half % 2);
        if (own >= states)
          beside[(moves[own].from * states) + moves[event.moves.at(1 - (half % 2))].from] += event.rate;
      }
      for (std::size_t state = 0; state < leaving.size(); ++state)
        leaving[state] += std::ranges::max(std::span(beside).subspan(state * states, states));
    }
    fastest = std::max(fastest, std::ranges::max(leaving));
  }
  return fastest;
}

}  // namespace shoal::factorised
