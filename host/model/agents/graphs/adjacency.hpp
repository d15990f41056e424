// Who is whose neighbour, and how strongly.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "kernels/agents/graph_tables.hpp"

namespace shoal {

/// A graph in compressed rows, each sorted. An undirected edge stands in the rows of both its nodes.
struct Adjacency {
  std::vector<std::uint32_t> begin{0};
  std::vector<std::uint32_t> targets;
  std::vector<double> weights;  ///< positive; none if all are 1
  bool is_symmetric = true;

  [[nodiscard]] std::uint32_t nodes() const { return static_cast<std::uint32_t>(begin.size() - 1); }
  /// An edge that goes both ways counts once if all do.
  [[nodiscard]] std::uint32_t edges() const { return begin.back() / (is_symmetric ? 2 : 1); }
  [[nodiscard]] std::uint32_t neighbours(std::uint32_t node) const { return begin[node + 1] - begin[node]; }

  /// Calls visit(neighbour, weight).
  void for_each(std::uint32_t node, const auto& visit) const {
    for (std::uint32_t k = begin[node]; k < begin[node + 1]; ++k) visit(targets[k], weights.empty() ? 1.0 : weights[k]);
  }

  /// The entries added since the last call make up the next row.
  void end_row() { begin.push_back(static_cast<std::uint32_t>(targets.size())); }

  /// By node: the sum of the weights in its row, and in its column.
  [[nodiscard]] std::vector<double> degrees() const;
  [[nodiscard]] std::vector<double> in_degrees() const;
  [[nodiscard]] Adjacency transposed() const;
};

/// What the nodes are called.
struct NodeNames {
  std::vector<std::string> listed;  ///< by node; none if they are numbered
  std::uint32_t first = 1;          ///< the number of the first

  [[nodiscard]] std::string operator[](std::uint32_t node) const {
    return listed.empty() ? std::to_string(first + node) : listed[node];
  }
};

constexpr double most_nodes = 1e8;
constexpr double most_edges = 2e8;

using kernels::Edge;

struct EdgeSet {
  std::uint32_t nodes = 0;
  std::vector<Edge> edges;      ///< with no loops
  std::vector<double> weights;  ///< by edge, or none
  bool is_directed = false;
};

/// The weight of an edge that is given again, from its weight so far and the new one.
using Merger = std::function<double(Edge edge, double known, double again)>;

/// Edges of weight 0 are left out. Without a merger, the first weight holds.
Adjacency adjacency_of(EdgeSet set, const Merger& merge = {});

}  // namespace shoal
