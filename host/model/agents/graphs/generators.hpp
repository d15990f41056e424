// The graphs that only the host builds; families.hpp has the others. Each takes time and memory in proportion to
// its nodes and edges.
#pragma once

#include <span>

#include "host/model/agents/graphs/adjacency.hpp"

namespace shoal {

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

/// All members of a group are each other's neighbours.
Adjacency graph_of_groups(std::uint32_t nodes, std::span<const std::vector<std::uint32_t>> groups);

}  // namespace shoal
