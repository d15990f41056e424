#include "examples/ants/hindsight.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/factorised/smoother.hpp"

namespace ants {
namespace {

using shoal::factorised::Smoother;
using shoal::factorised::System;
using shoal::factorised::Table;

/// Of a role that is an event by itself.
void add_move(System& system, int chain, long shift, Table probabilities) {
  system.events.push_back({.constant = 1, .roles = {static_cast<int>(system.roles.size())}});
  system.roles.push_back({.chain = chain, .shift = shift, .factors = std::move(probabilities)});
}

/// One chain serves the whole colony, since the ants start alike and follow one rule. If its last state is weighed by
/// the share of the ants that are seen in it over its own probability, its posterior is the mean of theirs.
class AntChain final : public System {
 public:
  AntChain(const Frame& first, const Frame& last, const std::vector<Field>& pheromone,
           const std::vector<Field>& stocked)
      : pheromone_(pheromone), stocked_(stocked), shares_(shares_of(last)) {
    chains = {{.states = {0, ant_states}, .start = {0, shares_of(first)}}};
    for (const bool carries : {false, true}) {
      for (int heading = 0; heading < headings; ++heading) add_moves({0, heading, carries});
    }
    stops = {{.time = 0}, {.time = ticks}};
    stops.back().observations.push_back({{0}, [this](std::span<const long> state) {
                                           const double probability = smoother.stages().back().alpha(ticks)[state[0]];
                                           return std::log(probability > 0 ? shares_[state[0]] / probability : 0);
                                         }});
  }

  /// Those that carry food heed nothing that changes.
  void prepare_step(std::size_t /*stop*/, long step) override {
    const Field lure = lure_of(pheromone_[step - 1]);
    for (int heading = 0; heading < headings; ++heading) fill_moves({0, heading, false}, stocked_[step - 1], lure);
  }

  Smoother smoother{{.step = 1}};

 private:
  static constexpr int moves = std::tuple_size_v<Moves>;

  static std::vector<double> shares_of(const Frame& frame) {
    std::vector<double> shares(ant_states);
    for (const Ant& ant : frame.ants) shares[ant.number()] += 1.0 / colony_size;
    return shares;
  }

  /// For the ants like this one on any cell.
  void add_moves(const Ant& kind) {
    for (int move = 0; move < moves; ++move)
      add_move(*this, 0, after_move(kind, move).number() - kind.number(), {kind.number(), Field(cells)});
    if (!kind.carries) return;
    Field nest(cells);
    for (int cell = 0; cell < cells; ++cell) nest[cell] = is_nest(cell) ? 1 : 0;
    fill_moves(kind, nest, {});
  }

  /// `swaps` is the probability of taking or dropping food on each cell.
  void fill_moves(Ant ant, const Field& swaps, const Field& lure) {
    const std::span own = std::span(roles).subspan(ant.number() / cells * moves, moves);
    for (ant.cell = 0; ant.cell < cells; ++ant.cell) {
      const Moves probabilities = move_probabilities(ant, swaps[ant.cell], lure);
      for (int move = 0; move < moves; ++move) own[move].factors.values[ant.cell] = probabilities[move];
    }
  }

  const std::vector<Field>& pheromone_;
  const std::vector<Field>& stocked_;
  std::vector<double> shares_;
};

/// A chain for each cell that has food at first.
class FoodChains final : public System {
 public:
  FoodChains(const Frame& first, const Frame& last, const std::vector<Field>& seekers) : seekers_(seekers) {
    stops = {{.time = 0}, {.time = ticks}};
    for (int cell = 0; cell < cells; ++cell) {
      if (first.food[cell] == 0) continue;
      const auto chain = static_cast<int>(chains.size());
      cells_.push_back(cell);
      chains.push_back({.states = {0, first.food[cell] + 1}, .start = {first.food[cell], {1}}});
      add_move(*this, chain, -1, {1, std::vector<double>(first.food[cell])});
      stops.back().observations.push_back({{chain}, [left = last.food[cell]](std::span<const long> state) {
                                             return std::log(state[0] == left ? 1 : 0);
                                           }});
    }
  }

  /// The number of seekers on a cell is near Poisson. A floor keeps every observation possible.
  void prepare_step(std::size_t /*stop*/, long step) override {
    for (std::size_t k = 0; k < cells_.size(); ++k)
      std::ranges::fill(roles[k].factors.values, -std::expm1(-seekers_[step - 1][cells_[k]] - 1e-12));
  }

  /// Gives by tick the expected food, and the probability that a cell has any. That is never quite sure, or an ant that
  /// is seen at the end might have had no way there.
  void smooth(std::vector<Field>& food, std::vector<Field>& stocked) {
    smoother_.forward(*this);
    smoother_.backward(*this);
    for (int tick = 0; tick <= ticks; ++tick) {
      for (std::size_t k = 0; k < cells_.size(); ++k) {
        const Table law = smoother_.stages().back().marginal(tick, static_cast<int>(k));
        stocked[tick][cells_[k]] = std::clamp(1 - law.at(0), 1e-3, 1 - 1e-3);
        food[tick][cells_[k]] = 0;
        for (long count = 1; count < law.window().end; ++count)
          food[tick][cells_[k]] += static_cast<double>(count) * law.at(count);
      }
    }
  }

 private:
  const std::vector<Field>& seekers_;
  std::vector<int> cells_;
  Smoother smoother_{{.step = 1}};
};

/// Moves the expected numbers by `share` of the way to the chain's posterior. Gives how far that is off.
double count_ants(const Smoother& smoother, double share, Hindsight& result) {
  double change = 0;
  for (int tick = 0; tick <= ticks; ++tick) {
    const Table law = smoother.stages().back().marginal(tick, 0);
    double moved = 0;
    for (const bool carries : {false, true}) {
      Field& counts = (carries ? result.carriers : result.seekers)[tick];
      for (int cell = 0; cell < cells; ++cell) {
        double count = 0;
        for (int heading = 0; heading < headings; ++heading)
          count += colony_size * law.values[Ant{cell, heading, carries}.number()];
        moved += std::abs(count - counts[cell]);
        counts[cell] += share * (count - counts[cell]);
      }
    }
    change = std::max(change, moved / (2 * colony_size));
  }
  return change;
}

}  // namespace

Field Hindsight::ants_at(int tick) const {
  Field all = seekers[tick];
  std::ranges::transform(all, carriers[tick], all.begin(), std::plus());
  return all;
}

Hindsight infer(const Frame& first, const Frame& last) {
  constexpr int most_rounds = 40;
  constexpr double enough = 0.005;
  constexpr double undamped = 0.7;
  const std::vector<Field> nothing(ticks + 1, Field(cells));
  Hindsight result{nothing, nothing, nothing, nothing, nothing};
  std::vector<Field>& stocked = result.stocked;
  for (Field& probabilities : stocked)
    std::ranges::transform(first.food, probabilities.begin(), [](int count) { return count > 0 ? 0.9 : 0; });
  AntChain colony(first, last, result.pheromone, stocked);
  FoodChains food(first, last, result.seekers);
  do {
    colony.smoother.forward(colony);
    colony.smoother.backward(colony);
    result.change = count_ants(colony.smoother, result.rounds == 0 ? 1 : undamped, result);
    food.smooth(result.food, stocked);
    for (int tick = 0; tick < ticks; ++tick)
      result.pheromone[tick + 1] = next_pheromone(result.pheromone[tick], result.carriers[tick]);
  } while (++result.rounds < most_rounds && result.change > enough);
  for (int tick = 0; tick <= ticks; ++tick) {
    const std::span alpha = colony.smoother.stages().back().alpha(tick);
    result.forward.emplace_back(alpha.begin(), alpha.end());
  }
  return result;
}

double score(const Field& expected, const Frame& frame) {
  double sum = 0;
  for (const Ant& ant : frame.ants) sum += std::log(expected[ant.cell] / colony_size * cells);
  return sum / colony_size;
}

}  // namespace ants
