#include "host/model/agents/graphs/adjacency.hpp"

#include <algorithm>
#include <numeric>

namespace shoal {
namespace {

/// Sorts what for_each_entry(visit) passes to visit(row, target, weight) into rows, keeping its order within each.
Adjacency by_rows(std::uint32_t nodes, bool is_weighted, const auto& for_each_entry) {
  Adjacency result{.begin = std::vector<std::uint32_t>(nodes + 1)};
  for_each_entry([&](std::uint32_t row, std::uint32_t /*target*/, double /*weight*/) { ++result.begin[row + 1]; });
  std::partial_sum(result.begin.begin(), result.begin.end(), result.begin.begin());
  result.targets.resize(result.begin.back());
  if (is_weighted) result.weights.resize(result.begin.back());
  std::vector<std::uint32_t> next = result.begin;
  for_each_entry([&](std::uint32_t row, std::uint32_t target, double weight) {
    if (is_weighted) result.weights[next[row]] = weight;
    result.targets[next[row]++] = target;
  });
  return result;
}

/// Sorts each row and merges its repeats, in place.
void tidy_rows(Adjacency& graph, const Merger& merge) {
  std::vector<std::pair<std::uint32_t, double>> row;
  std::uint32_t kept = 0;
  for (std::uint32_t node = 0; node < graph.nodes(); ++node) {
    row.clear();
    graph.for_each(node, [&](std::uint32_t target, double weight) { row.emplace_back(target, weight); });
    std::ranges::sort(row);
    graph.begin[node] = kept;
    for (std::size_t k = 0; k < row.size();) {
      auto [target, weight] = row[k];
      for (++k; k < row.size() && row[k].first == target; ++k) {
        if (merge) weight = merge({node, target}, weight, row[k].second);
      }
      if (weight == 0) continue;
      if (!graph.weights.empty()) graph.weights[kept] = weight;
      graph.targets[kept++] = target;
    }
  }
  graph.begin.back() = kept;
  graph.targets.resize(kept);
  if (!graph.weights.empty()) graph.weights.resize(kept);
  if (std::ranges::all_of(graph.weights, [](double weight) { return weight == 1; }))
    graph.weights = std::vector<double>();
}

}  // namespace

std::vector<double> Adjacency::degrees() const {
  std::vector<double> sums(nodes());
  for (std::uint32_t node = 0; node < nodes(); ++node)
    for_each(node, [&](std::uint32_t /*target*/, double weight) { sums[node] += weight; });
  return sums;
}

std::vector<double> Adjacency::in_degrees() const {
  if (is_symmetric) return degrees();
  std::vector<double> sums(nodes());
  for (std::uint32_t node = 0; node < nodes(); ++node)
    for_each(node, [&](std::uint32_t target, double weight) { sums[target] += weight; });
  return sums;
}

Adjacency Adjacency::transposed() const {
  Adjacency result = by_rows(nodes(), !weights.empty(), [&](const auto& visit) {
    for (std::uint32_t node = 0; node < nodes(); ++node)
      for_each(node, [&](std::uint32_t row, double weight) { visit(row, node, weight); });
  });
  result.is_symmetric = is_symmetric;
  return result;
}

Adjacency adjacency_of(EdgeSet set, const Merger& merge) {
  Adjacency graph = by_rows(set.nodes, !set.weights.empty(), [&](const auto& visit) {
    for (std::size_t k = 0; k < set.edges.size(); ++k) {
      const double weight = set.weights.empty() ? 1 : set.weights[k];
      visit(set.edges[k].from, set.edges[k].to, weight);
      if (!set.is_directed) visit(set.edges[k].to, set.edges[k].from, weight);
    }
  });
  graph.is_symmetric = !set.is_directed;
  set = {};
  tidy_rows(graph, merge);
  if (!graph.is_symmetric) {
    const Adjacency back = graph.transposed();
    graph.is_symmetric = back.begin == graph.begin && back.targets == graph.targets && back.weights == graph.weights;
  }
  return graph;
}

}  // namespace shoal
