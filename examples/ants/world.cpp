#include "examples/ants/world.hpp"

#include <cmath>

namespace ants {
namespace {

constexpr std::array<int, headings> east{1, 1, 0, -1, -1, -1, 0, 1};
constexpr std::array<int, headings> north{0, 1, 1, 1, 0, -1, -1, -1};

constexpr double straight_on = 2;  ///< its weight beside a turn's
constexpr double homing = 3;       ///< a heading's weight is exp(homing cos(its angle to the nest))
constexpr double faintest = 0.05;  ///< pheromone that an ant senses
constexpr double strongest = 2;    ///< above it, all smells alike
constexpr double deposit = 60;
constexpr double diffusion = 0.5;
constexpr double evaporation = 0.1;

bool is_near(int cell, int x, int y) { return std::hypot(x_of(cell) - x, y_of(cell) - y) < 5; }

double homeward_weight(int cell, int heading) {
  const double lengths = std::hypot(x_of(cell), y_of(cell)) * std::hypot(east[heading], north[heading]);
  return lengths == 0 ? 1
                      : std::exp(-homing * ((x_of(cell) * east[heading]) + (y_of(cell) * north[heading])) / lengths);
}

}  // namespace

bool is_nest(int cell) { return is_near(cell, 0, 0); }
bool has_food_at_first(int cell) { return is_near(cell, 21, 0) || is_near(cell, -21, -21) || is_near(cell, -28, 28); }
int stride_of(int heading) { return (east[heading] * side) + north[heading]; }

std::optional<int> neighbour(int cell, int heading) {
  const bool is_inside =
      std::abs(x_of(cell) + east[heading]) <= side / 2 && std::abs(y_of(cell) + north[heading]) <= side / 2;
  return is_inside ? std::optional(cell + stride_of(heading)) : std::nullopt;
}

Field lure_of(const Field& pheromone) {
  Field lure;
  for (const double amount : pheromone) lure.push_back(faintest + (amount / (1 + (amount / strongest))));
  return lure;
}

std::array<double, 3> turn_probabilities(const Ant& ant, const Field& lure) {
  std::array<double, 3> probabilities{};
  for (int turn = -1; turn <= 1; ++turn) {
    const int heading = ant.heading_after(turn);
    const double pull =
        ant.carries ? homeward_weight(ant.cell, heading) : lure[neighbour(ant.cell, heading).value_or(ant.cell)];
    probabilities[turn + 1] = (turn == 0 ? straight_on : 1) * (ant.carries ? pull : pull * pull);
  }
  const double total = probabilities[0] + probabilities[1] + probabilities[2];
  for (double& probability : probabilities) probability /= total;
  return probabilities;
}

Moves move_probabilities(const Ant& ant, double swaps, const Field& lure) {
  const std::array<double, 3> turns = turn_probabilities(ant, lure);
  Moves moves{0, 0, 0, 0, swaps};
  for (int k = 0; k < 3; ++k) moves[neighbour(ant.cell, ant.heading_after(k - 1)) ? k : 3] += (1 - swaps) * turns[k];
  return moves;
}

Ant after_move(const Ant& ant, int move) {
  if (move >= 3) return Ant{ant.cell, ant.heading, ant.carries == (move == 3)}.reversed();
  const int heading = ant.heading_after(move - 1);
  return {ant.cell + stride_of(heading), heading, ant.carries};
}

// A share that would pass the edge stays.
Field next_pheromone(const Field& pheromone, const Field& carriers) {
  Field next(cells);
  for (int cell = 0; cell < cells; ++cell) {
    const double left = (pheromone[cell] + (deposit * carriers[cell])) * (1 - evaporation);
    if (left == 0) continue;
    next[cell] += (1 - diffusion) * left;
    for (int heading = 0; heading < headings; ++heading)
      next[neighbour(cell, heading).value_or(cell)] += diffusion / headings * left;
  }
  return next;
}

}  // namespace ants
