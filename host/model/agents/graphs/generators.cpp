#include "host/model/agents/graphs/generators.hpp"

#include <algorithm>
#include <numeric>

#include "host/model/agents/graphs/families.hpp"
#include "kernels/agents/random_graphs.hpp"

namespace shoal {

Adjacency sampled_graph(std::uint32_t nodes, const PairFunction& probability, double largest, bool is_directed,
                        std::uint64_t seed) {
  kernels::Stream<double> stream = graph_stream(seed);
  kernels::SparseTrials trials(stream, largest);
  EdgeSet set{.nodes = nodes, .is_directed = is_directed};
  for (std::uint32_t from = 0; from < nodes; ++from) {
    trials.run(is_directed ? 0 : from + 1, nodes, [&](std::uint32_t to) {
      if (to != from && stream.uniform() * largest < probability(from, to)) set.edges.push_back({from, to});
    });
  }
  return adjacency_of(std::move(set));
}

Adjacency weighted_graph(std::uint32_t nodes, const PairFunction& weight) {
  EdgeSet set{.nodes = nodes, .is_directed = true};
  for (std::uint32_t from = 0; from < nodes; ++from) {
    for (std::uint32_t to = 0; to < nodes; ++to) {
      const double own = weight(from, to);
      if (own == 0) continue;
      set.edges.push_back({from, to});
      set.weights.push_back(own);
    }
  }
  return adjacency_of(std::move(set));
}

Adjacency lattice_graph(std::span<const std::uint32_t> sides, bool is_periodic) {
  EdgeSet set{.nodes = std::accumulate(sides.begin(), sides.end(), 1U, std::multiplies())};
  std::uint32_t stride = set.nodes;
  for (const std::uint32_t side : sides) {
    stride /= side;
    for (std::uint32_t node = 0; node < set.nodes && side > 1; ++node) {
      if ((node / stride % side) + 1 < side) {
        set.edges.push_back({node, node + stride});
      } else if (is_periodic) {
        set.edges.push_back({node, node - ((side - 1) * stride)});
      }
    }
  }
  return adjacency_of(std::move(set));
}

Adjacency graph_of_groups(std::uint32_t nodes, std::span<const std::vector<std::uint32_t>> groups) {
  EdgeSet set{.nodes = nodes};
  for (const std::vector<std::uint32_t>& group : groups) {
    for (std::size_t a = 0; a < group.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) set.edges.push_back({group[a], group[b]});
    }
  }
  return adjacency_of(std::move(set));
}

}  // namespace shoal
