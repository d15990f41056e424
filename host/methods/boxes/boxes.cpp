#include "host/methods/boxes/boxes.hpp"

#include <fmt/format.h>

namespace shoal {

double Axis::edge(std::size_t index) const {
  if (index == count) return range.high;
  return range.low + (static_cast<double>(index) * (range.high - range.low) / static_cast<double>(count));
}

std::size_t Grid::size() const {
  std::size_t boxes = 1;
  for (const Axis& axis : axes) boxes *= axis.count;
  return boxes;
}

std::size_t Grid::index_along(std::size_t axis, std::size_t box) const {
  for (std::size_t later = axis + 1; later < axes.size(); ++later) box /= axes[later].count;
  return box % axes[axis].count;
}

std::string Grid::describe(std::size_t box) const {
  std::string text;
  for (std::size_t k = 0; k < axes.size(); ++k) {
    if (axes[k].name.empty()) continue;  // an analysis has added it
    const std::size_t index = index_along(k, box);
    text += fmt::format("{}{} in [{:.8g}, {:.8g}{}", k > 0 ? ", " : "", axes[k].name, axes[k].edge(index),
                        axes[k].edge(index + 1), index + 1 == axes[k].count ? ']' : ')');
  }
  return text;
}

std::vector<kernels::BoxAxis> for_kernels(const Grid& grid) {
  std::vector<kernels::BoxAxis> axes;
  for (const Axis& axis : grid.axes) axes.push_back(for_kernels(axis));
  return axes;
}

}  // namespace shoal
