// The simulator.
#pragma once

#include <cstdint>

#include "examples/ants/world.hpp"

namespace ants {

/// What can be seen at one tick.
struct Frame {
  std::vector<Ant> ants;
  std::vector<int> food;  ///< by cell
};

struct History {
  std::vector<Frame> frames;  ///< from the tick 0 to `ticks`
  std::vector<Field> pheromone;
};

History simulate(std::uint64_t seed);

}  // namespace ants
