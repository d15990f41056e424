#include "host/analysis/action/first_guess.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "host/analysis/action/retiming.hpp"

namespace shoal {
namespace {

/// A step of the implicit midpoint rule, which neither damps nor feeds an oscillation.
VectorXd midpoint_step(Field& field, const VectorXd& state, double step) {
  const MatrixXd unit = MatrixXd::Identity(field.dimensions(), field.dimensions());
  VectorXd move = VectorXd::Zero(field.dimensions());
  VectorXd next = state;
  for (int iteration = 0; iteration < 3; ++iteration) {
    const VectorXd middle = (state + next) / 2;
    const VectorXd misfit = (step * field.jumps() * field.rates(middle)) - move;
    move += (unit - (step / 2 * field.jacobian(middle))).partialPivLu().solve(misfit);
    if (!move.allFinite()) return state;
    next = field.moved(state, move);
  }
  return next;
}

}  // namespace

std::vector<VectorXd> path_of_flow(Field& field, const VectorXd& from, double duration, std::size_t segments) {
  std::vector<VectorXd> path{from};
  while (path.size() <= segments)
    path.push_back(midpoint_step(field, path.back(), duration / static_cast<double>(segments)));
  return path;
}

std::vector<VectorXd> bent_to(const Field& field, std::vector<VectorXd> path, const VectorXd& to, double power) {
  const VectorXd shift = field.from_counts() * (to - path.back());
  for (std::size_t k = 1; k + 1 < path.size(); ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(path.size() - 1);
    path[k] = field.moved(path[k], std::pow(share, power) * shift);
  }
  path.back() = to;
  return path;
}

// The flow from the target is cut into turns, which are then passed in the opposite order. Each is blended with the
// next so that it widens as much as it had narrowed.
std::vector<VectorXd> spiral_to(Field& field, const FixedPoint& focus, const VectorXd& to, double duration,
                                std::size_t segments) {
  constexpr std::size_t finer = 4;
  const VectorXd centre = vector_of(focus.state);
  const double narrowing = std::abs(focus.eigenvalues.front().real() / focus.eigenvalues.front().imag());
  // The last turns before an extinction cost little, and turns are far more easily dropped than added.
  const VectorXd last = to.minCoeff() > 0 ? to : VectorXd(to + (0.005 * narrowing * (centre - to)));
  const std::vector<VectorXd> flow = path_of_flow(field, last, 2 * duration, 2 * finer * segments);

  // A turn ends where the flow crosses the plane through the centre and the target again, the same way.
  const VectorXd radius = (field.from_counts() * (last - centre)).normalized();
  VectorXd across = field.from_counts() * (flow[1] - flow[0]);
  across -= across.dot(radius) * radius;
  const auto side_of = [&](std::size_t k) { return across.dot(field.from_counts() * (flow[k] - centre)); };
  std::vector<double> ends{0};
  for (std::size_t k = 2; k < flow.size(); ++k) {
    if (side_of(k - 1) < 0 && side_of(k) >= 0)
      ends.push_back(static_cast<double>(k) - (side_of(k) / (side_of(k) - side_of(k - 1))));
  }
  const auto on_turn = [&](std::size_t turn, double phase) {
    return state_between(field, flow, std::lerp(ends[turn], ends[turn + 1], phase));
  };

  std::vector<VectorXd> path{to};
  for (std::size_t turn = 0; path.size() < segments;) {
    const auto before_end = static_cast<double>(finer * path.size());
    while (turn + 2 < ends.size() && ends[turn + 1] < before_end) ++turn;
    if (turn + 2 >= ends.size()) break;
    const double phase = (ends[turn + 1] - before_end) / (ends[turn + 1] - ends[turn]);
    const VectorXd own = on_turn(turn, phase);
    path.push_back(field.moved(own, (1 - (2 * phase)) * (field.from_counts() * (on_turn(turn + 1, phase) - own))));
  }
  path.resize(segments + 1, centre);
  std::ranges::reverse(path);
  return path;
}

}  // namespace shoal
