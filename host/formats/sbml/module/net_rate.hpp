// The forward and the backward rate in the kinetic law of a reversible reaction.
#pragma once

#include <optional>

#include "host/formats/sbml/module/formula.hpp"

namespace shoal::sbml {

/// A formula as forward - backward, where neither part is negative as long as no name in it is.
struct Directions {
  std::optional<Formula> forward;
  std::optional<Formula> backward;
};

struct Participants {
  std::set<std::string> reactants;  ///< those that the reaction changes
  std::set<std::string> products;
  const std::set<std::string>& species;  ///< all of the model's
};

/// Sorts the terms of the law by their signs. Gives nothing unless the parts act as the rates of the two
/// directions would: each stops without its own reactants, and goes on without those of the other.
std::optional<Directions> directions_of(const Formula& law, const Participants& participants);

}  // namespace shoal::sbml
