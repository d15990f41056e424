// The right answers for a recipe, by methods that are slow and plain, and that use no code of shoal's.
#pragma once

#include "tests/generated/recipe.hpp"

namespace shoal::generated {

struct Expected {
  double mean = 0;
  double sd = 0;
};

/// By output time: the species, and then the observable.
using Answers = std::vector<std::array<Expected, species_count + 1>>;

/// The mean field and the linear noise approximation, which are exact for a linear network. All events must go by the
/// clock.
Answers solve_rate_equations(const Recipe& recipe);

/// Follows the probability of every state. Gives nothing if events set each other off without end.
std::optional<Answers> solve_all_states(const Recipe& recipe);

}  // namespace shoal::generated
