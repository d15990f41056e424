#include "host/methods/mean_field/flow/bumps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <numeric>

#include "host/model/expression/interval.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal {
namespace {

std::vector<NodeId> parts_beyond_polynomials(const Graph& graph, std::span<const NodeId> formulas) {
  std::vector<NodeId> parts;
  for (const NodeId id : graph.reachable(formulas, [&](NodeId at) { return !graph[at].reads_state; })) {
    const Node node = graph[id];
    if (!node.reads_state || node.arity == 0) continue;
    const bool is_polynomial = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply ||
                               node.op == Op::negate || (node.op == Op::divide && !graph[node.operand[1]].reads_state);
    const auto is_part = [&](NodeId operand) { return std::ranges::binary_search(parts, operand); };
    if (!is_polynomial || std::ranges::any_of(node.operands(), is_part)) parts.push_back(id);
  }
  return parts;
}

/// Rewrites the formulas to read the time as one more entry of the state.
std::vector<NodeId> with_time_as_entry(Graph& graph, std::vector<NodeId> parts, int entries) {
  Substitution substitution(graph, {{graph.time(), graph.state(entries, 0)}});
  for (NodeId& part : parts) part = substitution(part);
  return parts;
}

/// Bounds the formulas over a box. The evaluator's state is the lowest value of each entry, and then the highest.
Evaluator bounds_over_box(Graph& graph, std::span<const NodeId> parts, int entries) {
  std::unordered_map<NodeId, Interval> ranges;
  for (const NodeId id : graph.reachable(parts)) {
    if (graph[id].kind != Node::Kind::state) continue;
    ranges.emplace(id, Interval{{&graph, id}, {&graph, graph.state(entries + graph[id].index, 0)}});
  }
  LeafBounds bounds(graph, std::move(ranges));
  std::vector<NodeId> ends;
  for (const NodeId part : parts) ends.insert(ends.end(), {bounds.of(part).low.id, bounds.of(part).high.id});
  return {graph, ends};
}

}  // namespace

BumpSearch::BumpSearch(Graph graph, std::span<const NodeId> formulas, int entries)
    : parts_(with_time_as_entry(graph, parts_beyond_polynomials(graph, formulas), entries)),
      values_(graph, parts_),
      bounds_(bounds_over_box(graph, parts_, entries + 1)),
      peaks_(entries),
      held_(entries),
      scales_(parts_.size()),
      lowest_(parts_.size()),
      highest_(parts_.size()) {}

// Branch and bound: a piece of the step is halved for as long as interval arithmetic cannot rule out a bump in it.
std::optional<double> BumpSearch::find(const Path& state_at, double from, double until) {
  constexpr int most_pieces = 150;
  const double shortest = 1e-11 * until;
  if (parts_.empty() || until - from <= shortest) return std::nullopt;

  std::array<Point, 5> samples;
  std::ranges::fill(held_, std::nullopt);
  const auto take_samples = [&](double start, double end) {
    for (int k = 0; k < 5; ++k) samples.at(k) = point_at(state_at, std::lerp(start, end, k / 4.0));
  };
  take_samples(from, until);
  for (std::size_t i = 0; i < held_.size(); ++i) {
    const auto [low, high] = std::minmax({samples[0][i], samples[1][i], samples[2][i], samples[3][i], samples[4][i]});
    peaks_[i] = std::max({peaks_[i], -low, high});
    if (high - low > 1e-10 * peaks_[i]) continue;
    held_[i] = samples[4][i];
    for (Point& sample : samples) sample[i] = samples[4][i];
  }
  set_allowed_ranges(samples.front(), samples.back());

  std::deque<std::pair<double, double>> pieces{{from, until}};
  for (int piece = 0; piece < most_pieces && !pieces.empty(); ++piece) {
    const auto [start, end] = pieces.front();
    pieces.pop_front();
    if (piece > 0) take_samples(start, end);
    if (!may_leave_range(samples)) continue;
    const double middle = std::midpoint(start, end);
    if (is_out_of_range(samples[2])) return middle;
    if (end - start > 4 * shortest) pieces.insert(pieces.end(), {{start, middle}, {middle, end}});
  }
  return std::nullopt;
}

BumpSearch::Point BumpSearch::point_at(const Path& state_at, double time) const {
  Point point = state_at(time);
  for (std::size_t i = 0; i < held_.size(); ++i) point[i] = held_[i].value_or(point[i]);
  point.push_back(time);
  return point;
}

void BumpSearch::set_allowed_ranges(const Point& first, const Point& last) {
  std::ranges::copy(values_(first), lowest_.begin());
  const std::span ends = values_(last);
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const double low = std::min(lowest_[k], ends[k]);
    const double high = std::max(lowest_[k], ends[k]);
    const double size = std::max(-low, high);
    if (std::isfinite(size)) scales_[k] = std::max(scales_[k], size);
    const double margin = (0.1 * size) + (1e-6 * scales_[k]);
    lowest_[k] = low - margin;
    highest_[k] = high + margin;
  }
}

bool BumpSearch::may_leave_range(std::span<const Point> samples) {
  const std::size_t entries = samples.front().size();
  std::vector<double> box(2 * entries);
  for (std::size_t i = 0; i < entries; ++i) {
    const auto entry = [i](const Point& point) { return point[i]; };
    const double low = entry(*std::ranges::min_element(samples, {}, entry));
    const double high = entry(*std::ranges::max_element(samples, {}, entry));
    // A path that turns round goes beyond its samples, by about an eighth of their second difference.
    double overshoot = 0;
    for (std::size_t k = 1; k + 1 < samples.size(); ++k) {
      const double before = samples[k][i] - samples[k - 1][i];
      const double after = samples[k + 1][i] - samples[k][i];
      if (before * after <= 0) overshoot = std::max(overshoot, std::abs(after - before) / 4);
    }
    box[i] = low - overshoot;
    box[entries + i] = high + overshoot;
  }
  const std::span bounds = bounds_(box);
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    if (bounds[2 * k] < lowest_[k] || bounds[(2 * k) + 1] > highest_[k]) return true;
  }
  return false;
}

bool BumpSearch::is_out_of_range(const Point& point) {
  const std::span values = values_(point);
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    if (values[k] < lowest_[k] || values[k] > highest_[k]) return true;
  }
  return false;
}

}  // namespace shoal
