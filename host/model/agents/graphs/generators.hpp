// The usual families of graphs. Each takes time and memory in proportion to its nodes and edges.
#pragma once

#include <span>

#include "host/model/agents/graphs/adjacency.hpp"

namespace shoal {

/// Nodes come block by block. Two of them are joined with probabilities[a][b], which must be symmetric.
Adjacency block_graph(std::span<const std::uint32_t> sizes, const std::vector<std::vector<double>>& probabilities,
                      std::uint64_t seed);

/// A probability or a weight for two nodes.
using PairFunction = std::function<double(std::uint32_t, std::uint32_t)>;

/// Each pair is joined with its own probability. The time goes with `largest`, a bound on them, times the number of
/// pairs.
Adjacency sampled_graph(std::uint32_t nodes, const PairFunction& probability, double largest, bool is_directed,
                        std::uint64_t seed);

/// Each ordered pair has its own weight, also a node with itself.
Adjacency weighted_graph(std::uint32_t nodes, const PairFunction& weight);

/// The last axis runs fastest.
Adjacency lattice_graph(std::span<const std::uint32_t> sides, bool is_periodic);

/// Watts and Strogatz (1998): a ring with an even degree below `nodes`, whose edges move one end with this probability.
Adjacency small_world_graph(std::uint32_t nodes, std::uint32_t degree, double rewiring, std::uint64_t seed);

/// Barabási and Albert (1999): from a star, each new node joins `links` others, chosen by their degrees.
Adjacency preferential_graph(std::uint32_t nodes, std::uint32_t links, std::uint64_t seed);

}  // namespace shoal
