#include "host/analysis/action/retiming.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

/// Averages twice over about this many neighbours to each side.
void smooth(std::vector<double>& values, double width) {
  for (int pass = 0; pass < 4; ++pass) {
    for (std::size_t k = 1; k < values.size(); ++k) values[k] = std::lerp(values[k - 1], values[k], 1 / width);
    std::ranges::reverse(values);
  }
}

}  // namespace

VectorXd state_between(const Field& field, std::span<const VectorXd> states, double position) {
  const auto corners = std::ssize(states);
  const std::ptrdiff_t used = std::min<std::ptrdiff_t>(corners, 8);
  position = std::clamp(position, 0.0, static_cast<double>(corners - 1));
  const std::ptrdiff_t first =
      std::clamp<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(position) + 1 - (used / 2), 0, corners - used);
  const VectorXd& nearest = states[std::lround(position)];
  VectorXd change = -nearest;
  for (std::ptrdiff_t k = first; k < first + used; ++k) {
    double weight = 1;
    for (std::ptrdiff_t other = first; other < first + used; ++other)
      weight *= other == k ? 1 : (position - static_cast<double>(other)) / static_cast<double>(k - other);
    change += weight * states[k];
  }
  return field.moved(nearest, field.from_counts() * change);
}

std::vector<double> take_out_shifts(const Field& field, std::span<const VectorXd> states,
                                    std::vector<VectorXd>& moves) {
  const std::size_t corners = states.size();
  const double width = static_cast<double>(corners) / 200;
  std::vector<VectorXd> velocities(corners, VectorXd::Zero(field.dimensions()));
  std::vector<double> shifts(corners);
  std::vector<double> squares(corners);
  for (std::size_t k = 1; k + 1 < corners; ++k) {
    const auto at = static_cast<double>(k);
    velocities[k] =
        field.from_counts() * (state_between(field, states, at + 0.01) - state_between(field, states, at - 0.01)) * 50;
    shifts[k] = moves[k].dot(velocities[k]);
    squares[k] = velocities[k].squaredNorm();
  }
  smooth(shifts, width);
  smooth(squares, width);
  for (std::size_t k = 0; k < corners; ++k) {
    const double from_ends = std::tanh(static_cast<double>(std::min(k, corners - 1 - k)) / (2 * width));
    shifts[k] *= squares[k] > 0 ? from_ends * from_ends / squares[k] : 0;
    moves[k] -= shifts[k] * velocities[k];
  }
  return shifts;
}

}  // namespace shoal
