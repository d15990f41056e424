#include "host/numerics/optimise/nelder_mead.hpp"

#include <algorithm>
#include <span>

namespace shoal {

std::vector<double> simplex_minimum(const std::function<double(const std::vector<double>&)>& function,
                                    const std::vector<double>& start, double step, int evaluations) {
  struct Corner {
    std::vector<double> point;
    double value;
  };
  const auto corner_between = [&](std::vector<double> from, const std::vector<double>& to, double share) {
    for (std::size_t i = 0; i < from.size(); ++i) from[i] += share * (to[i] - from[i]);
    --evaluations;
    const double value = function(from);
    return Corner{std::move(from), value};
  };
  std::vector corners{corner_between(start, start, 0)};
  for (std::size_t i = 0; i < start.size(); ++i) {
    std::vector<double> moved = start;
    moved[i] += step;
    corners.push_back(corner_between(start, moved, 1));
  }
  while (true) {
    std::ranges::stable_sort(corners, {}, &Corner::value);
    Corner& worst = corners.back();
    if (evaluations <= 0 || worst.value - corners.front().value < 1e-10) return corners.front().point;
    std::vector<double> centre(start.size());
    for (const Corner& corner : std::span(corners).first(start.size())) {
      for (std::size_t i = 0; i < centre.size(); ++i) centre[i] += corner.point[i] / static_cast<double>(start.size());
    }
    const Corner mirrored = corner_between(centre, worst.point, -1);
    if (mirrored.value < corners.front().value) {
      worst = std::ranges::min(mirrored, corner_between(centre, worst.point, -2), {}, &Corner::value);
    } else if (mirrored.value < corners[start.size() - 1].value) {
      worst = mirrored;
    } else if (Corner inner = corner_between(centre, worst.point, 0.5); inner.value < worst.value) {
      worst = std::move(inner);
    } else {
      for (Corner& corner : std::span(corners).subspan(1))
        corner = corner_between(corners.front().point, corner.point, 0.5);
    }
  }
}

}  // namespace shoal
