#include "host/model/agents/graphs/families.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/agents/random_graphs.hpp"

namespace shoal {
namespace {

using FamilyKind = kernels::RandomGraph::Kind;

kernels::RandomGraph view_in_place(const GraphFamily& family) {
  return family.view([](const auto& array) { return array.data(); });
}

/// The method of Havel and Hakimi: one node after another joins those that lack the most edges.
std::optional<Adjacency> realise_degrees(std::span<const std::uint32_t> degrees) {
  std::vector<std::uint32_t> lacking(degrees.begin(), degrees.end());
  const auto lacks = [&](std::uint32_t node) { return lacking[node]; };
  std::vector<std::uint32_t> order(degrees.size());  // by falling lack
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), lacks);
  EdgeSet set{.nodes = static_cast<std::uint32_t>(degrees.size())};
  while (!order.empty()) {
    const std::uint32_t node = order.back();
    order.pop_back();
    const std::uint32_t wanted = lacking[node];
    if (wanted == 0) continue;
    if (wanted > order.size() || lacking[order[wanted - 1]] == 0) return std::nullopt;
    // Among equals the last are taken, which keeps the order.
    const auto equals = std::ranges::equal_range(order, lacking[order[wanted - 1]], std::greater(), lacks);
    const std::span needier(order.begin(), equals.begin());
    for (const std::span taken : {needier, std::span(equals.begin(), equals.end()).last(wanted - needier.size())}) {
      for (const std::uint32_t other : taken) {
        --lacking[other];
        set.edges.push_back({node, other});
      }
    }
  }
  return adjacency_of(std::move(set));
}

}  // namespace

kernels::Stream<double> graph_stream(std::uint64_t seed) {
  kernels::Stream<double> stream;
  stream.seed(0, {seed, 0, kernels::Purpose::graph});
  return stream;
}

std::uint32_t GraphFamily::most_edges() const {
  if (kind != FamilyKind::blocks) return static_cast<std::uint32_t>(edges);
  return static_cast<std::uint32_t>(std::min(edges + (10 * std::sqrt(edges)) + 40, 0.5 * nodes * (nodes - 1.0)));
}

Adjacency GraphFamily::draw(std::uint64_t seed) const {
  kernels::Stream<double> stream = graph_stream(seed);
  EdgeSet set{.nodes = nodes};
  set.edges.reserve(most_edges());
  std::vector<std::uint32_t> work(kind == FamilyKind::small_world ? nodes : owners.size());
  kernels::draw_graph(view_in_place(*this), stream, set.edges, work.data());
  work = {};
  return adjacency_of(std::move(set));
}

GraphFamily block_graphs(std::span<const std::uint32_t> sizes, const std::vector<std::vector<double>>& probabilities) {
  GraphFamily family{.kind = FamilyKind::blocks, .count = static_cast<std::uint32_t>(sizes.size()), .block_begin = {0}};
  std::partial_sum(sizes.begin(), sizes.end(), std::back_inserter(family.block_begin));
  family.nodes = family.block_begin.back();
  for (std::size_t a = 0; a < sizes.size(); ++a) {
    for (std::size_t b = 0; b < sizes.size(); ++b)
      family.edges += 0.5 * family.probabilities.emplace_back(probabilities[a][b]) * sizes[a] * sizes[b];
  }
  return family;
}

GraphFamily small_world_graphs(std::uint32_t nodes, std::uint32_t degree, double rewiring) {
  return {.kind = FamilyKind::small_world,
          .nodes = nodes,
          .count = degree / 2,
          .edges = 0.5 * nodes * degree,
          .rewiring = rewiring};
}

GraphFamily preferential_graphs(std::uint32_t nodes, std::uint32_t links) {
  return {.kind = FamilyKind::preferential,
          .nodes = nodes,
          .count = links,
          .edges = static_cast<double>(nodes - links) * links};
}

// A first sweep shows how many switches succeed. The sweeps of a draw then switch each edge some eight times, and more
// often where the degrees differ, since the edges between hubs are slow to move.
std::optional<GraphFamily> graphs_with_degrees(std::span<const std::uint32_t> degrees) {
  std::optional<Adjacency> example = realise_degrees(degrees);
  if (!example) return std::nullopt;
  const auto links = static_cast<double>(example->targets.size());
  GraphFamily family{
      .kind = FamilyKind::given_degrees, .nodes = example->nodes(), .edges = links / 2, .example = std::move(*example)};
  for (std::uint32_t node = 0; node < family.nodes; ++node)
    family.owners.insert(family.owners.end(), degrees[node], node);
  kernels::Stream<double> stream = graph_stream(~0ULL);
  const auto switched =
      static_cast<double>(kernels::switch_links(view_in_place(family), stream, family.example.targets.data()));
  const double wanted = std::ranges::min(degrees) == std::ranges::max(degrees) ? 1.9 : 5.9;
  family.count = static_cast<std::uint32_t>(
      std::ceil(std::max(std::min(wanted * links / (switched + 1), 100.0), 1000 / (links + 1))));
  return family;
}

}  // namespace shoal
