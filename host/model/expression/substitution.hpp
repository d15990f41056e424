// Rewrites formulas with some of their nodes replaced.
#pragma once

#include <unordered_map>

#include "host/model/expression/graph.hpp"

namespace shoal {

/// A choice whose condition has become constant is decided, and a product with a constant 0 is 0.
class Substitution {
 public:
  Substitution(Graph& graph, std::unordered_map<NodeId, NodeId> replacements)
      : graph_(graph), known_(std::move(replacements)) {}

  NodeId operator()(NodeId root);

 private:
  NodeId rebuilt(const Node& node);

  Graph& graph_;
  std::unordered_map<NodeId, NodeId> known_;
};

}  // namespace shoal
