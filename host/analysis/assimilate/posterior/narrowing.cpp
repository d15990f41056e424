#include "host/analysis/assimilate/posterior/narrowing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/expression/interval.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal::abm {
namespace {

/// The first number from `end` towards `other` that the stretch from `end` must reach to be possible.
std::int64_t first_possible(std::int64_t end, std::int64_t other, const auto& is_possible) {
  if (is_possible(end, end)) return end;
  std::int64_t impossible = end;
  while (std::abs(other - impossible) > 1) {
    const std::int64_t middle = std::midpoint(impossible, other);
    (is_possible(end, middle) ? other : impossible) = middle;
  }
  return other;
}

}  // namespace

bool Condition::may_hold(std::span<const Bounds> sums) const {
  Graph graph = formula.graph;
  const NodeId then = formula.reads_time ? Substitution(graph, {{graph.time(), graph.number(time)}})(root) : root;
  std::unordered_map<NodeId, Interval> ranges;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    ranges.emplace(formula.inputs[k],
                   Interval::between(graph, static_cast<double>(sums[k].low), static_cast<double>(sums[k].high)));
  }
  for (const auto& [number, parameter] : formula.parameters) {
    constexpr double huge = 1e30;  // unlike infinity, it gives 0 when it is multiplied by 0
    ranges.emplace(parameter.node,
                   Interval::between(graph, std::max(parameter.low, -huge), std::min(parameter.high, huge)));
  }
  const Interval bounds = LeafBounds(graph, std::move(ranges)).of(then);
  return !(bounds.low.node().value > wanted.high) && !(bounds.high.node().value < wanted.low);  // NaN says nothing
}

bool Condition::narrow(std::span<Bounds> sums) const {
  constexpr std::size_t most_sums = 8;  // the work grows with their square
  if (std::isinf(wanted.low) && wanted.high == -wanted.low && wanted.low < 0) return true;
  if (!may_hold(sums)) return false;
  for (std::size_t k = 0; k < sums.size() && sums.size() <= most_sums; ++k) {
    const auto is_possible = [&](std::int64_t from, std::int64_t to) {
      sums[k] = {std::min(from, to), std::max(from, to)};
      return may_hold(sums);
    };
    const Bounds whole = sums[k];
    const std::int64_t low = first_possible(whole.low, whole.high, is_possible);
    const std::int64_t high = first_possible(whole.high, low, is_possible);
    sums[k] = {low, high};
  }
  return may_hold(sums);
}

}  // namespace shoal::abm
