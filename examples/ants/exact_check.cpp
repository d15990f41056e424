#include "examples/ants/exact_check.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <ranges>
#include <unordered_map>

#include "host/numerics/statistics/draws.hpp"

namespace ants {
namespace {

/// One ant, by tick.
using Path = std::vector<Ant>;

/// What an ant's moves depend on.
struct Surroundings {
  std::vector<Field> lures;                                 ///< by tick
  std::function<double(int tick, int ant, int cell)> food;  ///< the probability that it finds some

  [[nodiscard]] Moves moves(int tick, int ant, const Ant& state) const {
    const double drops = is_nest(state.cell) ? 1 : 0;
    return move_probabilities(state, state.carries ? drops : food(tick, ant, state.cell), lures[tick]);
  }

  [[nodiscard]] double step(int tick, int ant, const Ant& from, const Ant& to) const {
    const Moves probabilities = moves(tick, ant, from);
    double sum = 0;
    for (int move = 0; move < std::ssize(probabilities); ++move)
      sum += after_move(from, move) == to ? probabilities[move] : 0;
    return sum;
  }

  [[nodiscard]] double log_probability(int ant, const Path& path, int first = 0, int last = ticks) const {
    double log = 0;
    for (int tick = first; tick < last; ++tick) log += std::log(step(tick, ant, path[tick], path[tick + 1]));
    return log;
  }
};

Surroundings mean_surroundings(const Hindsight& hindsight) {
  Surroundings mean{.lures = {},
                    .food = [&](int tick, int /*ant*/, int cell) { return hindsight.stocked[tick][cell]; }};
  std::ranges::transform(hindsight.pheromone, std::back_inserter(mean.lures), lure_of);
  return mean;
}

/// Those that the paths themselves make. There are none unless the paths take just the food that has gone.
std::optional<Surroundings> exact_surroundings(std::span<const Path> paths, const History& history) {
  // The ants move in order, so each has its own moment within a tick.
  const auto moment = [](int tick, int ant) { return (tick * colony_size) + ant; };
  std::vector<int> food = history.frames.front().food;
  std::vector<int> emptied(cells);
  for (int cell = 0; cell < cells; ++cell) emptied[cell] = food[cell] > 0 ? std::numeric_limits<int>::max() : -1;
  for (int tick = 0; tick < ticks; ++tick) {
    for (int ant = 0; ant < colony_size; ++ant) {
      const Ant& state = paths[ant][tick];
      if (!state.carries && paths[ant][tick + 1].carries && --food[state.cell] == 0)
        emptied[state.cell] = moment(tick, ant);
    }
  }
  if (food != history.frames.back().food) return std::nullopt;
  Surroundings exact{
      .lures = {}, .food = [=](int tick, int ant, int cell) { return moment(tick, ant) <= emptied[cell] ? 1.0 : 0.0; }};
  Field pheromone(cells);
  for (int tick = 0; tick < ticks; ++tick) {
    exact.lures.push_back(lure_of(pheromone));
    Field carriers(cells);
    for (const Path& path : paths) carriers[path[tick].cell] += path[tick].carries ? 1 : 0;
    pheromone = next_pheromone(pheromone, carriers);
  }
  return exact;
}

/// The states from which one move may lead to this one.
std::vector<Ant> states_before(const Ant& state) {
  std::vector<Ant> states{after_move(state, 3), after_move(state, 4)};
  if (const std::optional<int> behind = neighbour(state.cell, state.reversed().heading)) {
    for (int turn = -1; turn <= 1; ++turn) states.push_back({*behind, state.heading_after(turn), state.carries});
  }
  return states;
}

class Sampler {
 public:
  Sampler(const History& history, const Hindsight& hindsight, std::uint64_t seed)
      : history_(history),
        hindsight_(hindsight),
        draws_(seed, 1),
        mean_(mean_surroundings(hindsight)),
        paths_(colony_size) {
    for (const Frame& frame : history.frames) {
      for (int ant = 0; ant < colony_size; ++ant) paths_[ant].push_back(frame.ants[ant]);
    }
    exact_ = exact_surroundings(paths_, history).value_or(Surroundings());
  }

  /// Redraws one ant's path up to a tick, either from the start or over a few ticks.
  bool step() {
    constexpr int bridge = 8;
    const int ant = static_cast<int>(colony_size * draws_.uniform());
    const bool is_from_start = draws_.uniform() < 0.5;
    const int last = is_from_start && draws_.uniform() < 0.5
                         ? ticks
                         : bridge + static_cast<int>((ticks + 1 - bridge) * draws_.uniform());
    const int first = is_from_start ? -1 : last - bridge;
    const Forward forward = is_from_start ? from_start() : filtered(paths_[ant][first], first, last);
    Path path = paths_[ant];
    const double back = sample_backward(path, first, last, forward, false);
    const double forth = sample_backward(path, first, last, forward, true);
    return std::isfinite(back - forth) && path != paths_[ant] &&
           accepts(ant, std::move(path), std::max(first, 0), last, back - forth);
  }

  void record(ExactCheck& check, double weight) const {
    for (int ant = 0; ant < colony_size; ++ant) {
      for (int tick = 0; tick <= ticks; ++tick) check.ants[tick][paths_[ant][tick].cell] += weight;
      check.exact_logs.push_back(exact_.log_probability(ant, paths_[ant]));
      check.mean_field_logs.push_back(mean_.log_probability(ant, paths_[ant]));
    }
  }

 private:
  /// The probability of a state at a tick.
  using Forward = std::function<double(int, const Ant&)>;

  [[nodiscard]] Forward from_start() const {
    return [this](int tick, const Ant& state) { return hindsight_.forward[tick][state.number()]; };
  }

  [[nodiscard]] Forward filtered(const Ant& start, int first, int last) const {
    std::vector<std::unordered_map<long, std::pair<Ant, double>>> laws(last - first);
    laws[0][start.number()] = {start, 1};
    for (int tick = first; tick + 1 < last; ++tick) {
      for (const auto& [state, probability] : std::views::values(laws[tick - first])) {
        const Moves moves = mean_.moves(tick, 0, state);
        for (int move = 0; move < std::ssize(moves); ++move) {
          if (moves[move] == 0) continue;
          const Ant next = after_move(state, move);
          laws[tick + 1 - first].try_emplace(next.number(), next, 0).first->second.second += probability * moves[move];
        }
      }
    }
    return [laws = std::move(laws), first](int tick, const Ant& state) {
      const auto found = laws[tick - first].find(state.number());
      return found != laws[tick - first].end() ? found->second.second : 0;
    };
  }

  /// The log of the probability of drawing the path's states between two ticks. With `redraws`, it draws them first.
  double sample_backward(Path& path, int first, int last, const Forward& forward, bool redraws) {
    double log = 0;
    for (int tick = last - 1; tick > first; --tick) {
      const std::vector<Ant> states = states_before(path[tick + 1]);
      std::vector<double> weights;
      for (const Ant& state : states)
        weights.push_back(forward(tick, state) * mean_.step(tick, 0, state, path[tick + 1]));
      const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
      if (!(total > 0)) return -std::numeric_limits<double>::infinity();
      for (double& weight : weights) weight /= total;
      if (redraws) path[tick] = states[draws_.among(weights)];
      log += std::log(weights[std::ranges::find(states, path[tick]) - states.begin()]);
    }
    return log;
  }

  /// A stretch in which the ant carries nothing changes neither the food nor the pheromone.
  bool accepts(int ant, Path path, int first, int last, double log_odds) {
    const auto is_same_load = [](const Ant& a, const Ant& b) { return a == b || (!a.carries && !b.carries); };
    const auto takes_alike = [&](int tick) { return !path[tick + 1].carries || path[tick] == paths_[ant][tick]; };
    const double threshold = -draws_.exponential() - log_odds;
    if (std::ranges::equal(path, paths_[ant], is_same_load) &&
        std::ranges::all_of(std::views::iota(first, last), takes_alike)) {
      const double gain =
          exact_.log_probability(ant, path, first, last) - exact_.log_probability(ant, paths_[ant], first, last);
      if (gain > threshold) paths_[ant] = std::move(path);
      return gain > threshold;
    }
    paths_[ant].swap(path);
    if (std::optional<Surroundings> exact = exact_surroundings(paths_, history_)) {
      double gain = 0;
      for (int other = 0; other < colony_size; ++other) {
        gain += exact->log_probability(other, paths_[other], first) -
                exact_.log_probability(other, other == ant ? path : paths_[other], first);
      }
      if (gain > threshold) {
        exact_ = std::move(*exact);
        return true;
      }
    }
    paths_[ant].swap(path);
    return false;
  }

  const History& history_;
  const Hindsight& hindsight_;
  shoal::Draws draws_;
  Surroundings mean_;
  std::vector<Path> paths_;
  Surroundings exact_;
};

}  // namespace

ExactCheck check_exactly(const History& history, const Hindsight& hindsight, long proposals, std::uint64_t seed) {
  constexpr int samples = 40;
  constexpr int discarded = 10;
  const long each = std::max(proposals / (samples + discarded), 1L);
  Sampler sampler(history, hindsight, seed);
  ExactCheck check{.ants = std::vector(ticks + 1, Field(cells))};
  for (int sample = -discarded; sample < samples; ++sample) {
    for (long k = 0; k < each; ++k) check.acceptance += sampler.step() ? 1 : 0;
    if (sample >= 0) sampler.record(check, 1.0 / samples);
  }
  check.acceptance /= static_cast<double>(each * (samples + discarded));
  return check;
}

double r_squared(std::span<const double> x, std::span<const double> y) {
  const auto covariance = [](std::span<const double> a, std::span<const double> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) -
           (std::reduce(a.begin(), a.end()) * std::reduce(b.begin(), b.end()) / static_cast<double>(a.size()));
  };
  return std::pow(covariance(x, y), 2) / (covariance(x, x) * covariance(y, y));
}

double r_squared_of_marginals(const ExactCheck& check, const Hindsight& hindsight) {
  constexpr int width = 5;
  constexpr int squares = (side + width - 1) / width;
  const auto add = [](const Field& field, std::vector<double>& sums) {
    const std::size_t first = sums.size();
    sums.resize(first + (std::size_t{squares} * squares));
    for (int cell = 0; cell < cells; ++cell)
      sums[first + static_cast<std::size_t>((cell / side / width * squares) + (cell % side / width))] += field[cell];
  };
  std::vector<double> sampled;
  std::vector<double> expected;
  for (int tick = 10; tick < ticks; tick += 10) {
    add(check.ants[tick], sampled);
    add(hindsight.ants_at(tick), expected);
  }
  return r_squared(sampled, expected);
}

}  // namespace ants
