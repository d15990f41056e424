// Families of random graphs. The host draws a model's graph from one, and the kernels may draw another for each run.
#pragma once

#include <optional>
#include <span>

#include "host/model/agents/graphs/adjacency.hpp"
#include "kernels/random/stream.hpp"

namespace shoal {

/// Owns the tables of a kernels::RandomGraph.
struct GraphFamily {
  kernels::RandomGraph::Kind kind;
  std::uint32_t nodes;
  std::uint32_t count;
  double edges;  ///< their number, or its mean
  std::vector<std::uint32_t> block_begin;
  std::vector<double> probabilities;
  double rewiring = 0;
  Adjacency example;  ///< its rows are not sorted
  std::vector<std::uint32_t> owners;

  /// address_of(array) gives the address by which the view knows an array.
  [[nodiscard]] kernels::RandomGraph view(const auto& address_of) const {
    return {.kind = kind,
            .nodes = nodes,
            .count = count,
            .block_begin = address_of(block_begin),
            .probabilities = address_of(probabilities),
            .rewiring = rewiring,
            .example = {.begin = address_of(example.begin), .targets = address_of(example.targets)},
            .owners = address_of(owners)};
  }

  /// A draw has more with a probability below 1e-20.
  [[nodiscard]] std::uint32_t most_edges() const;
  [[nodiscard]] Adjacency draw(std::uint64_t seed) const;
};

/// The random numbers of a model's own graph.
kernels::Stream<double> graph_stream(std::uint64_t seed);

/// Nodes come block by block. Two of them are joined with probabilities[a][b], which must be symmetric.
GraphFamily block_graphs(std::span<const std::uint32_t> sizes, const std::vector<std::vector<double>>& probabilities);

/// A ring with an even degree below `nodes`, whose edges move one end with this probability.
GraphFamily small_world_graphs(std::uint32_t nodes, std::uint32_t degree, double rewiring);

/// From a star, each new node joins `links` others.
GraphFamily preferential_graphs(std::uint32_t nodes, std::uint32_t links);

/// The graphs in which each node has its given degree, without loops and double edges. Gives nothing if there is none.
std::optional<GraphFamily> graphs_with_degrees(std::span<const std::uint32_t> degrees);

}  // namespace shoal
