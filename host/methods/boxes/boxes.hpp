// Boxes as the kernels take them.
#pragma once

#include <span>

#include "kernels/observers/boxes.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

inline kernels::BoxAxis for_kernels(const Axis& axis) {
  return {.quantity = axis.quantity, .count = axis.count, .range = {axis.range.low, axis.range.high}};
}

std::vector<kernels::BoxAxis> for_kernels(const Grid& grid);

/// The box of a state with these species and observables, or the nearest.
inline kernels::Transition locate(std::span<const kernels::BoxAxis> axes, std::span<const double> values) {
  return kernels::BoxGrid{axes.data(), static_cast<int>(axes.size())}.transition(0, [&](int k) { return values[k]; });
}

}  // namespace shoal
