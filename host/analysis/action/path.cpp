#include "host/analysis/action/path.hpp"

#include <algorithm>
#include <utility>

#include "host/analysis/action/polygon.hpp"

namespace shoal {
namespace {

constexpr std::size_t first_segments = 32;

/// The states to go through at first. The straight way is bent a little, or a symmetry could hold it on a ridge.
std::vector<VectorXd> waypoints(const Field& field, const VectorXd& from, const VectorXd& to,
                                std::span<const FixedPoint> fixed_points) {
  constexpr std::size_t most_ways = 6;
  const VectorXd middle = (from + to) / 2;
  const auto distance = [&](const VectorXd& a, const VectorXd& b) {
    return (a - b).cwiseQuotient(field.scales()).norm();
  };
  if (field.dimensions() == 1) return {middle};
  const VectorXd bend =
      field.to_counts() * VectorXd::LinSpaced(field.dimensions(), 1, 2).cwiseSqrt() * (0.01 * distance(from, to));
  std::vector<VectorXd> points{middle.cwiseMin(middle + bend).minCoeff() > 0 ? middle + bend : middle};
  for (const FixedPoint& point : fixed_points) {
    const VectorXd state = vector_of(point.state);
    const bool is_end = std::min(distance(state, from), distance(state, to)) < 0.01 * distance(from, to);
    if (!is_end && point.stability != Stability::unstable) points.push_back(state);
  }
  std::stable_sort(points.begin() + 1, points.end(),
                   [&](const VectorXd& a, const VectorXd& b) { return distance(a, middle) < distance(b, middle); });
  points.resize(std::min(points.size(), most_ways));
  return points;
}

LeastAction outline_of(const Polygon& polygon, double action, double error) {
  LeastAction path{.action = action, .error = error, .states = {}, .spent = {}};
  const std::size_t segments = polygon.actions().size();
  const double scale = polygon.action() > 0 ? action / polygon.action() : 0;
  double spent = 0;
  for (std::size_t k = 0; k <= segments; ++k) {
    if (k > 0) spent += scale * polygon.actions()[k - 1];
    if (k % std::max<std::size_t>(segments / 256, 1) != 0) continue;
    path.states.emplace_back(polygon.states()[k].begin(), polygon.states()[k].end());
    path.spent.push_back(spent);
  }
  return path;
}

/// Tries the straight way and the ways over the fixed points, and refines the best until its action stands still.
PathSearch search_polygons(const Model& model, const VectorXd& from, const PathEnd& to,
                           std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  const VectorXd larger = from.cwiseMax(to.state);
  Field field(model, larger.cwiseMax(1e-3 * larger.maxCoeff()));
  // Going with the flow costs nothing, so errors are also measured against a small part of the way's length.
  const double small_action = 1e-3 * (to.state - from).norm();
  std::optional<Polygon> best;
  for (const VectorXd& point : waypoints(field, from, to.state, fixed_points)) {
    Polygon polygon(field, kind, {from, point, to.state}, to.freedom(field));
    polygon.divide(first_segments);
    polygon.relax(1e-6 * std::min(polygon.action(), 100 * small_action), 200, poll);
    if (std::isfinite(polygon.action()) && (!best || polygon.action() < best->action())) best = std::move(polygon);
  }
  if (!best) return {};

  // The error of the midpoint rule falls by four as the segments are halved, but erratically if one spans a saddle.
  const bool is_line = field.dimensions() == 1;
  const double most_segments = is_line ? 32768 : std::clamp(4e7 / std::pow(field.dimensions(), 3), 128.0, 2048.0);
  double action = 0;
  double error = 0;
  double unsettled = 0;
  for (std::size_t segments = 2 * first_segments; static_cast<double>(segments) <= most_segments; segments *= 2) {
    const double coarse = best->action();
    best->divide(segments);
    // A finer polygon creeps more slowly, which does not mean that it has less far to go.
    const double creep = best->relax(1e-7 * (coarse + small_action), 60, poll);
    unsettled = creep > 0 ? std::max(unsettled, creep) : 0;
    if (!std::isfinite(best->action())) return {};
    const double earlier = std::exchange(action, best->action() + ((best->action() - coarse) / 3));
    error = std::max(std::abs(best->action() - coarse) / 3, std::abs(action - earlier)) + unsettled;
    if (error <= (is_line ? 1e-8 : 3e-5) * (action + small_action)) break;
  }
  return {.path = outline_of(*best, action > error + (1e-9 * small_action) ? action : 0, error),
          .has_converged = error <= 0.01 * (action + small_action)};
}

void extend(LeastAction& path, const LeastAction& rest) {
  path.states.insert(path.states.end(), rest.states.begin() + 1, rest.states.end());
  for (const double spent : std::span(rest.spent).subspan(1)) path.spent.push_back(path.action + spent);
  path.action += rest.action;
  path.error += rest.error;
}

}  // namespace

// A polygon is hard to bend where it runs along the boundary. So the extinctions of the target are first sought with
// the other counts left free. No way to the target costs less, and the rest of it is often free.
PathSearch search_path(const Model& model, const VectorXd& from, const PathEnd& to,
                       std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  const PathEnd boundary = extinctions_of(model, to, from);
  const Field field(model, VectorXd::Ones(from.size()));
  PathSearch by_boundary;
  if (std::ranges::any_of(boundary.given, [&](int species) { return from[species] > 0; }) &&
      boundary.freedom(field).cols() > to.freedom(field).cols()) {
    by_boundary = search_polygons(model, from, boundary, fixed_points, kind, poll);
  }
  if (by_boundary.has_converged && by_boundary.path) {
    LeastAction& path = *by_boundary.path;
    const VectorXd landing = vector_of(path.states.back());
    if ((landing - to.state).norm() <= 1e-9 * from.norm()) return by_boundary;
    const PathSearch rest = search_polygons(model, landing, to, {}, kind, poll);
    by_boundary.has_converged = rest.has_converged;
    if (rest.has_converged && rest.path) extend(path, *rest.path);
    if (rest.has_converged && rest.path && rest.path->action <= 1e-5 * path.action) return by_boundary;
  }
  const PathSearch direct = search_polygons(model, from, to, fixed_points, kind, poll);
  const bool is_direct_worse = by_boundary.path && direct.path && by_boundary.path->action < direct.path->action;
  return by_boundary.has_converged && (is_direct_worse || !direct.path) ? by_boundary : direct;
}

}  // namespace shoal
