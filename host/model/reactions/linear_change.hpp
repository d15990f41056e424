// How a formula of the counts responds to a reaction.
#pragma once

#include "host/model/expression/derivative.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// The change in one firing, to first order, of the formula that has these slopes.
inline Term linear_change(Graph& graph, const Gradient& slopes, const Reaction& reaction) {
  Term change{&graph, graph.number(0)};
  for (const auto& [species, amount] : reaction.change) {
    if (slopes.contains(species)) change = change + (amount * slopes.at(species));
  }
  return change;
}

}  // namespace shoal
