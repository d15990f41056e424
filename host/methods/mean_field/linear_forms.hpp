// Formulas as functions of a few linear forms of the species. A rate such as (A + B + C)^2 then has one second
// derivative instead of nine.
#pragma once

#include "host/model/model.hpp"
#include "host/numerics/linalg/products.hpp"

namespace shoal {

/// The forms are matrix * species + offsets. A species that a formula reads by itself is a form too.
struct LinearForms {
  SparseRows matrix;
  VectorXd offsets;
  std::vector<NodeId> formulas;  ///< they read form k as the k-th entry past the end of the model's state
};

/// Rewrites the formulas in `graph`, which is a copy of the model's.
LinearForms in_linear_forms(Graph& graph, const Model& model, std::span<const NodeId> formulas);

/// By node: whether it is a constant plus constant multiples of species. All nodes but the varying ones are constants.
std::vector<bool> affine_nodes(const Graph& graph, const Model& model, const std::vector<bool>& varying);

}  // namespace shoal
