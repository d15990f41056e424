#include "host/analysis/action/path.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/analysis/action/first_guess.hpp"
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
  const std::size_t stride = polygon.duration() && segments > 8192
                                 ? 4
                                 : std::max<std::size_t>(segments / (polygon.duration() ? 1024 : 256), 1);
  double spent = 0;
  for (std::size_t k = 0; k <= segments; ++k) {
    if (k > 0) spent += scale * polygon.actions()[k - 1];
    if (k % stride != 0 && k < segments) continue;
    if (const std::optional<double> duration = polygon.duration())
      path.times.push_back(*duration * static_cast<double>(k) / static_cast<double>(segments));
    path.states.emplace_back(polygon.states()[k].begin(), polygon.states()[k].end());
    path.spent.push_back(spent);
  }
  return path;
}

Field field_between(const Model& model, const VectorXd& from, const VectorXd& to) {
  const VectorXd larger = from.cwiseMax(to);
  return {model, larger.cwiseMax(1e-3 * larger.maxCoeff())};
}

/// How hard a search tries.
struct Patience {
  /// Going with the flow costs nothing, so errors are also measured against this small part of the way's length.
  double small_action;
  double most_segments;
  double tolerance = 3e-5;
  int first_steps = 200;  ///< of Newton's method, on the coarsest polygon
  int later_steps = 60;
};

/// Relaxes each candidate, and refines the best until its action stands still.
PathSearch best_of(std::vector<Polygon> candidates, const Patience& patience, const Poll& poll) {
  const double small_action = patience.small_action;
  std::optional<Polygon> best;
  for (Polygon& polygon : candidates) {
    polygon.relax(1e-6 * std::min(polygon.action(), 100 * small_action), patience.first_steps, poll);
    if (std::isfinite(polygon.action()) && (!best || polygon.action() < best->action())) best = std::move(polygon);
  }
  if (!best) return {};

  // The error of the midpoint rule falls by four as the segments are halved, but erratically if one spans a saddle.
  double action = 0;
  double error = 0;
  double unsettled = 0;
  const std::size_t coarsest = best->actions().size();
  for (std::size_t segments = 2 * coarsest; static_cast<double>(segments) <= patience.most_segments; segments *= 2) {
    const double coarse = best->action();
    best->divide(segments);
    // A finer polygon creeps more slowly, which does not mean that it has less far to go.
    const double creep = best->relax(1e-7 * (coarse + small_action), patience.later_steps, poll);
    unsettled = creep > 0 ? std::max(unsettled, creep) : 0;
    if (!std::isfinite(best->action())) return {};
    const double earlier = std::exchange(action, best->action() + ((best->action() - coarse) / 3));
    error = std::max(std::abs(best->action() - coarse) / 3, std::abs(action - earlier)) + unsettled;
    if (error <= patience.tolerance * (action + small_action)) break;
  }
  return {.path = outline_of(*best, action > error + (1e-9 * small_action) ? action : 0, error),
          .has_converged = error <= 0.01 * (action + small_action)};
}

/// Tries the straight way and the ways over the fixed points.
PathSearch search_polygons(const Model& model, const VectorXd& from, const PathEnd& to,
                           std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  Field field = field_between(model, from, to.state);
  std::vector<Polygon> candidates;
  for (const VectorXd& point : waypoints(field, from, to.state, fixed_points))
    candidates.emplace_back(field, kind, std::vector{from, point, to.state}, to.freedom(field)).divide(first_segments);
  const bool is_line = field.dimensions() == 1;
  return best_of(std::move(candidates),
                 {.small_action = 1e-3 * (to.state - from).norm(),
                  .most_segments = is_line ? 32768 : std::clamp(4e7 / std::pow(field.dimensions(), 3), 128.0, 2048.0),
                  .tolerance = is_line ? 1e-8 : 3e-5},
                 poll);
}

// Out of a weakly damped focus the path spirals, as slowly as the flow spirals in. A polygon cannot gain turns, and its
// corners would have to crowd at the boundaries. So this path is sought in time, for so long that the rest of the
// spiral holds e^-9 of its action.
PathSearch search_spiral(const Model& model, const VectorXd& from, const PathEnd& to,
                         std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  const auto focus = std::ranges::find_if(fixed_points, [&](const FixedPoint& point) {
    return point.stability == Stability::stable && (vector_of(point.state) - from).norm() <= 1e-6 * from.norm();
  });
  if (focus == fixed_points.end() || focus->eigenvalues.empty()) return {};
  const double damping = -focus->eigenvalues.front().real();
  const double turning = std::abs(focus->eigenvalues.front().imag());
  Field field = field_between(model, from, to.state);
  const double duration = 4.5 / damping;
  const double segments = std::ceil(8 * turning * duration);
  if (turning < 4 * damping || segments * std::pow(field.dimensions(), 2) > 1e5) return {};
  std::vector<Polygon> spiral;
  spiral
      .emplace_back(field, kind, spiral_to(field, *focus, to.state, duration, static_cast<std::size_t>(segments)),
                    to.freedom(field), duration)
      .divide(static_cast<std::size_t>(segments));
  PathSearch search = best_of(std::move(spiral),
                              {.small_action = 1e-3 * (to.state - from).norm() * damping / turning,
                               .most_segments = std::max(4 * segments, 8192.0),
                               .tolerance = 1e-4,
                               .first_steps = 60,
                               .later_steps = 20},
                              poll);
  if (!search.path) return search;
  search.path->times.clear();
  search.path->error += std::exp(-9) * search.path->action;
  return search;
}

void extend(LeastAction& path, const LeastAction& rest) {
  path.states.insert(path.states.end(), rest.states.begin() + 1, rest.states.end());
  for (const double spent : std::span(rest.spent).subspan(1)) path.spent.push_back(path.action + spent);
  path.action += rest.action;
  path.error += rest.error;
}

// A spiral widens towards all boundaries at once. It may meet that of another species first, without which the target
// is reached for free, as predators starve without prey.
PathSearch spiral_by_other_extinction(const Model& model, const VectorXd& from, const PathEnd& to,
                                      std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  if (from.size() != 2 || to.given.size() != 1 || to.state[to.given.front()] > 0) return {};
  PathEnd other{.state = from, .given = {1 - to.given.front()}};
  other.state[other.given.front()] = 0;
  const auto free_way = [&](const VectorXd& landing) {
    PathEnd end{.state = landing, .given = to.given};
    end.state[to.given.front()] = 0;
    const PathSearch way = search_polygons(model, landing, end, {}, kind, poll);
    return way.has_converged && way.path && way.path->action <= 1e-8 * landing.norm() ? way.path : std::nullopt;
  };
  if (!free_way(other.state)) return {};
  PathSearch search = search_spiral(model, from, other, fixed_points, kind, poll);
  if (!search.has_converged || !search.path) return {};
  const std::optional<LeastAction> rest = free_way(vector_of(search.path->states.back()));
  if (!rest) return {};
  extend(*search.path, *rest);
  return search;
}

// A polygon is hard to bend where it runs along the boundary. So the extinctions of the target are first sought with
// the other counts left free. No way to the target costs less, and the rest of it is often free.
PathSearch search_untimed(const Model& model, const VectorXd& from, const PathEnd& to,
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

}  // namespace

PathSearch search_path(const Model& model, const VectorXd& from, const PathEnd& to,
                       std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll) {
  PathSearch spiral = search_spiral(model, from, to, fixed_points, kind, poll);
  if (spiral.path) {
    PathSearch other = spiral_by_other_extinction(model, from, to, fixed_points, kind, poll);
    if (other.path && (!spiral.has_converged || other.path->action < spiral.path->action)) spiral = std::move(other);
  }
  PathSearch direct = search_untimed(model, from, to, fixed_points, kind, poll);
  if (!spiral.has_converged || !spiral.path) return direct;
  if (!direct.has_converged || !direct.path) return spiral;
  return spiral.path->action + spiral.path->error + direct.path->error < direct.path->action ? spiral : direct;
}

// The candidates are the flow, bent early or late towards the target, and the ways over the fixed points.
PathSearch search_timed_path(const Model& model, const VectorXd& from, const PathEnd& to, double duration,
                             std::span<const FixedPoint> fixed_points, Hamiltonian kind, const Poll& poll,
                             double tolerance) {
  Field field = field_between(model, from, to.state);
  const double most_segments = std::clamp(4e7 / std::pow(field.dimensions(), 3), 256.0, 65536.0);
  const double speed = std::fmax(0.0, std::fmax(field.jacobian(from).norm(), field.jacobian(to.state).norm()));
  const auto segments = static_cast<std::size_t>(std::clamp(4 * speed * duration, 32.0, most_segments / 8));
  const std::vector<VectorXd> flow = path_of_flow(field, from, duration, segments);
  std::vector<Polygon> candidates;
  const auto add = [&](std::vector<VectorXd> states) {
    candidates.emplace_back(field, kind, std::move(states), to.freedom(field), duration).divide(segments);
  };
  for (const double power : {1.0, 2 + (speed * duration / 2)}) add(bent_to(field, flow, to.state, power));
  for (const VectorXd& point : waypoints(field, from, to.state, fixed_points)) add({from, point, to.state});
  const double length = (to.state - from).norm() + (flow.back() - from).norm();
  return best_of(std::move(candidates),
                 {.small_action = 1e-3 * length, .most_segments = most_segments, .tolerance = tolerance}, poll);
}

}  // namespace shoal
