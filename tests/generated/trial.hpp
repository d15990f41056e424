// Puts one generated model through every method that can take it.
#pragma once

#include <map>

#include "tests/generated/recipe.hpp"

namespace shoal::generated {

struct Verdict {
  std::map<std::string, std::string> faults;  ///< by method
  std::map<std::string, int> comparisons;     ///< by method: how many were made
  /// One for each exact stepper: how many standard errors a mean is off. They are independent of each other.
  std::vector<double> z_scores;
};

inline bool has_pole(const Recipe& recipe) { return model_text(recipe).find("^(-0.5)") != std::string::npos; }

/// The one that is tried on this model.
inline Variation variation_of(const Recipe& recipe) {
  const auto variation = static_cast<Variation>(1 + (recipe.number % 8));
  // A rate may have a pole at the time 0 only.
  return variation == Variation::other_origin && has_pole(recipe) ? Variation::other_unit : variation;
}

Verdict try_recipe(const Recipe& recipe);

/// The recipe with all taken out that `fails` can do without.
Recipe shrunk(Recipe recipe, const std::function<bool(const Recipe&)>& fails);

}  // namespace shoal::generated
