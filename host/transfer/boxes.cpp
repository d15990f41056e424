#include "host/transfer/boxes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace shoal {

std::size_t Axis::index_of(double x) const {
  const auto boxes = static_cast<double>(count);
  return static_cast<std::size_t>(std::clamp(boxes * (x - range.low) / (range.high - range.low), 0.0, boxes - 1));
}

double Axis::edge(std::size_t index) const {
  if (index == count) return range.high;
  return range.low + (static_cast<double>(index) * (range.high - range.low) / static_cast<double>(count));
}

std::size_t Grid::size() const {
  std::size_t boxes = 1;
  for (const Axis& axis : axes) boxes *= axis.count;
  return boxes;
}

std::size_t Grid::box_of(std::span<const double> species) const {
  std::size_t box = 0;
  for (const Axis& axis : axes) box = (box * axis.count) + axis.index_of(species[axis.species]);
  return box;
}

bool Grid::covers(std::span<const double> species) const {
  return std::ranges::all_of(axes, [&](const Axis& axis) {
    const double rounding = 1e-9 * (axis.range.high - axis.range.low);
    return species[axis.species] >= axis.range.low - rounding && species[axis.species] <= axis.range.high + rounding;
  });
}

std::size_t Grid::index_along(std::size_t axis, std::size_t box) const {
  for (std::size_t later = axis + 1; later < axes.size(); ++later) box /= axes[later].count;
  return box % axes[axis].count;
}

std::string Grid::describe(std::size_t box) const {
  std::string text;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    const std::size_t index = index_along(k, box);
    text += fmt::format("{}{} in [{:.8g}, {:.8g}{}", k > 0 ? ", " : "", axes[k].name, axes[k].edge(index),
                        axes[k].edge(index + 1), index + 1 == axes[k].count ? ']' : ')');
  }
  return text;
}

}  // namespace shoal
