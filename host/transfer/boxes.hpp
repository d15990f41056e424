// Boxes as the kernels take them.
#pragma once

#include "kernels/boxes.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

inline kernels::BoxAxis for_kernels(const Axis& axis) {
  return {.species = axis.species, .count = axis.count, .range = {axis.range.low, axis.range.high}};
}

std::vector<kernels::BoxAxis> for_kernels(const Grid& grid);

}  // namespace shoal
