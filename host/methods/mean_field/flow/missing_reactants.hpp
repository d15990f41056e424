// A reaction with a "propensity" stops when a reactant is gone, whatever its formula says. The mean field knows only
// the formula, so it is wrong where that stays positive without the reactant.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/methods/mean_field/transitions.hpp"
#include "host/model/expression/evaluator.hpp"

namespace shoal {

class MissingReactants {
 public:
  /// The transitions must outlive this.
  explicit MissingReactants(const Transitions& transitions);

  [[nodiscard]] bool are_possible() const { return !needs_.empty(); }
  /// Counts the firings of a stretch of time that ends in this state.
  void add(std::vector<double> state, double time, double duration);
  /// If over 1% of a reaction's firings came while a reactant was missing.
  [[nodiscard]] std::optional<std::string> warning() const;

 private:
  /// A reactant that the formula does not plainly vanish with.
  struct Need {
    Index transition;
    Amount reactant;
    Evaluator rate;
    double peak = 0;  ///< of the reactant
    double firings = 0;
    double firings_without = 0;
  };

  const Transitions& transitions_;
  bool has_counts_;  ///< or else amounts, of which 1 is nothing special
  std::vector<Need> needs_;
};

}  // namespace shoal
