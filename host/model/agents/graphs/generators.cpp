#include "host/model/agents/graphs/generators.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/random/stream.hpp"

namespace shoal {
namespace {

using GraphStream = kernels::Stream<double>;

GraphStream graph_stream(std::uint64_t seed) {
  GraphStream stream;
  stream.seed(0, {seed, 0, kernels::Purpose::graph});
  return stream;
}

/// Trials with one probability, of which only the successes take time (Batagelj and Brandes 2005).
class SparseTrials {
 public:
  SparseTrials(GraphStream& stream, double probability)
      : stream_(stream), rate_(-kernels::log1p(-probability)), gap_(next_gap()) {}

  /// Makes one trial for each number from `first` up to `end`.
  void run(std::uint32_t first, std::uint32_t end, const auto& on_success) {
    while (gap_ < end - first) {
      first += static_cast<std::uint32_t>(gap_);
      on_success(first++);
      gap_ = next_gap();
    }
    gap_ -= end - first;
  }

 private:
  double next_gap() { return rate_ > 0 ? kernels::floor(stream_.exponential() / rate_) : kernels::infinity<double>(); }

  GraphStream& stream_;
  double rate_;
  double gap_;  ///< the failures before the next success
};

}  // namespace

Adjacency block_graph(std::span<const std::uint32_t> sizes, const std::vector<std::vector<double>>& probabilities,
                      std::uint64_t seed) {
  GraphStream stream = graph_stream(seed);
  std::vector<std::uint32_t> first{0};
  std::partial_sum(sizes.begin(), sizes.end(), std::back_inserter(first));
  EdgeSet set{.nodes = first.back()};
  for (std::size_t a = 0; a < sizes.size(); ++a) {
    for (std::size_t b = a; b < sizes.size(); ++b) {
      SparseTrials trials(stream, probabilities[a][b]);
      for (std::uint32_t from = first[a]; from < first[a + 1]; ++from) {
        trials.run(a == b ? from + 1 : first[b], first[b + 1],
                   [&](std::uint32_t to) { set.edges.push_back({from, to}); });
      }
    }
  }
  return adjacency_of(std::move(set));
}

Adjacency sampled_graph(std::uint32_t nodes, const PairFunction& probability, double largest, bool is_directed,
                        std::uint64_t seed) {
  GraphStream stream = graph_stream(seed);
  SparseTrials trials(stream, largest);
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

Adjacency small_world_graph(std::uint32_t nodes, std::uint32_t degree, double rewiring, std::uint64_t seed) {
  GraphStream stream = graph_stream(seed);
  const std::uint32_t reach = degree / 2;
  EdgeSet set{.nodes = nodes};
  for (std::uint32_t node = 0; node < nodes; ++node) {
    for (std::uint32_t step = 1; step <= reach; ++step) set.edges.push_back({node, (node + step) % nodes});
  }
  const auto has_edge_to = [&](std::uint32_t from, std::uint32_t to) {
    return std::ranges::count(std::span(set.edges).subspan(std::size_t{from} * reach, reach), to, &Edge::to) > 0;
  };
  std::vector<std::uint32_t> degrees(nodes, degree);
  for (Edge& edge : set.edges) {
    if (stream.uniform() >= rewiring || degrees[edge.from] + 1 == nodes) continue;
    std::uint32_t to = edge.from;
    while (to == edge.from || has_edge_to(edge.from, to) || has_edge_to(to, edge.from)) to = stream.below(nodes);
    --degrees[edge.to];
    ++degrees[edge.to = to];
  }
  return adjacency_of(std::move(set));
}

Adjacency preferential_graph(std::uint32_t nodes, std::uint32_t links, std::uint64_t seed) {
  GraphStream stream = graph_stream(seed);
  EdgeSet set{.nodes = nodes};
  set.edges.reserve(std::size_t{nodes - links} * links);
  for (std::uint32_t leaf = 1; leaf <= links; ++leaf) set.edges.push_back({leaf, 0});
  for (std::uint32_t node = links + 1; node < nodes; ++node) {
    const std::size_t known = set.edges.size();
    while (set.edges.size() < known + links) {
      const std::uint64_t end = stream.below(2 * known);  // a node has as many ends as its degree
      const std::uint32_t to = end % 2 == 0 ? set.edges[end / 2].from : set.edges[end / 2].to;
      if (std::ranges::count(std::span(set.edges).subspan(known), to, &Edge::to) == 0) set.edges.push_back({node, to});
    }
  }
  return adjacency_of(std::move(set));
}

}  // namespace shoal
