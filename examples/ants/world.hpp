// The rules of Ants (Wilensky 1997), on a lattice as Dong (2015) has them. docs/guide/examples.md gives them in words.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace ants {

constexpr int side = 71;
constexpr int cells = side * side;
constexpr int headings = 8;
constexpr int colony_size = 125;
constexpr int ticks = 200;

/// A number for each cell.
using Field = std::vector<double>;

struct Ant {
  int cell;
  int heading;  ///< in eighths of a turn from the east
  bool carries;

  bool operator==(const Ant&) const = default;
  /// Among all that an ant can be, with the cells running fastest.
  [[nodiscard]] long number() const { return (((carries ? headings : 0) + heading) * long{cells}) + cell; }
  [[nodiscard]] Ant reversed() const { return {cell, (heading + (headings / 2)) % headings, carries}; }
  /// `turn` is -1, 0 or 1.
  [[nodiscard]] int heading_after(int turn) const { return (heading + turn + headings) % headings; }
};

constexpr long ant_states = 2L * headings * cells;

/// From -35 to 35.
constexpr int x_of(int cell) { return (cell / side) - (side / 2); }
constexpr int y_of(int cell) { return (cell % side) - (side / 2); }
constexpr int centre = cells / 2;

bool is_nest(int cell);
bool has_food_at_first(int cell);
/// What a step adds to the number of a cell.
int stride_of(int heading);
/// Nothing beyond the edge.
std::optional<int> neighbour(int cell, int heading);

/// How much each cell draws an ant that seeks food.
Field lure_of(const Field& pheromone);
/// The probabilities of the turns -1, 0 and 1.
std::array<double, 3> turn_probabilities(const Ant& ant, const Field& lure);
/// The probabilities of an ant's moves: the three turns with a step, bouncing off the edge, and taking or dropping
/// food.
using Moves = std::array<double, 5>;
/// `swaps` is the probability that it takes or drops food.
Moves move_probabilities(const Ant& ant, double swaps, const Field& lure);
/// The ant after one of those moves, whether or not the edge allows it.
Ant after_move(const Ant& ant, int move);
/// One tick on. `carriers` is the number of ants with food on each cell.
Field next_pheromone(const Field& pheromone, const Field& carriers);

}  // namespace ants
