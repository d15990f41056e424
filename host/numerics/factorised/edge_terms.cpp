#include "host/numerics/factorised/edge_terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace shoal::factorised {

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
    : states(static_cast<int>(system.chains.front().states.end)),
      own_events(system.chains.size()),
      halves(system.chains.size()) {
  for (int state = 0; state < states; ++state) moves.push_back({state, state});
  std::map<std::array<int, 2>, int> numbers;
  for (int number = 0; number < std::ssize(system.events); ++number) {
    const Event& event = system.events[number];
    LocalEvent own{.number = number, .rate = event.constant};
    std::array<int, 2> ends{};
    for (std::size_t k = 0; k < event.roles.size(); ++k) {
      const Role& role = system.roles[event.roles[k]];
      ends.at(k) = role.chain;
      own.moves.at(k) =
          number_of({static_cast<int>(role.factors.first), static_cast<int>(role.factors.first + role.shift)});
    }
    if (event.roles.size() == 1) {
      own_events[ends[0]].push_back(own);
      continue;
    }
    if (ends[0] > ends[1]) {
      std::ranges::reverse(ends);
      std::ranges::reverse(own.moves);
    }
    const auto [known, is_new] = numbers.emplace(ends, static_cast<int>(edges.size()));
    if (is_new) edges.push_back({.ends = ends});
    for (int end = 0; end < 2 && is_new; ++end) halves[ends.at(end)].push_back((2 * known->second) + end);
    edges[known->second].events.push_back(own);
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
