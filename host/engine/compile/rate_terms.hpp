// The rates of a network in the form of kernels::Factors, which the steppers multiply out with no tape.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// (constant * first + offset) * second
struct RateTerm {
  std::size_t reaction;  ///< whose change it makes
  std::optional<NodeId> constant;
  NodeId first;
  std::optional<NodeId> offset;
  NodeId second;
};

/// Terms with one net change stand together, and so need no border between them. If they `may_merge`, which needs plain
/// mass action, two with one change and a common reactant make one term: k A B + c B is (k A + c) B. A reaction with a
/// delay has none.
std::vector<RateTerm> rate_terms(Graph& graph, const Model& model, std::span<const NodeId> rates, bool may_merge);

}  // namespace shoal
