// Finds mass action in a rate law that is written out, as those of SBML are.
#pragma once

#include <optional>
#include <vector>

#include "host/model/model.hpp"

namespace shoal {

/// A formula as a constant times factors x - taken, where each x is a count.
struct CountProduct {
  NodeId coefficient;
  std::vector<Amount> factors;  ///< each with `taken` for its count, in increasing order
};

/// Gives nothing for any other formula, and unless the constant is finite and not negative.
std::optional<CountProduct> as_count_product(Graph& graph, const Model& model, NodeId formula);

/// Gives the reaction a rate constant in the place of its propensity, if that is the same, since the steppers need no
/// checks for mass action. A further count in the product becomes a catalyst.
void recognise_mass_action(Model& model, Reaction& reaction);

}  // namespace shoal
