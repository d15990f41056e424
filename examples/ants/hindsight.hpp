// Where the ants were, from the first and the last frame. The ants and the food are each smoothed by the library's
// factorised smoother, against the other and the pheromone as they stand, until the three agree.
#pragma once

#include "examples/ants/colony.hpp"

namespace ants {

/// Expectations, by tick.
struct Hindsight {
  std::vector<Field> seekers;
  std::vector<Field> carriers;
  std::vector<Field> pheromone;
  std::vector<Field> food;
  std::vector<Field> stocked;               ///< the probability that a cell has food
  std::vector<std::vector<float>> forward;  ///< the distribution of one ant's state, given the first frame alone
  int rounds = 0;
  double change = 0;  ///< in the last round: the share of the ants that it moved, at the tick when that is most

  [[nodiscard]] Field ants_at(int tick) const;
};

Hindsight infer(const Frame& first, const Frame& last);

/// How well the positions in a frame are foreseen: the mean log of the probability of an ant's cell, over that of a
/// guess.
double score(const Field& expected, const Frame& frame);

}  // namespace ants
