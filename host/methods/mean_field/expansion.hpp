// The Taylor expansion of some formulas in the species, to order 4 at most, about one state after another.
#pragma once

#include <optional>

#include "host/methods/mean_field/linear_forms.hpp"
#include "host/model/expression/evaluator.hpp"

namespace shoal {

/// A derivative that is not always 0. Each order of its forms is listed.
struct Derivative {
  std::array<int, 4> by;
  double value;
};

class Expansion {
 public:
  /// `graph` is a copy of the model's. Throws InputError if there are too many derivatives.
  Expansion(Graph& graph, const Model& model, std::span<const NodeId> formulas, int highest_order);

  /// Evaluates the derivatives up to this order. One that is not finite is taken as 0.
  void move_to(std::span<const double> state, double time, int order);

  [[nodiscard]] Index size() const { return values_.size(); }
  [[nodiscard]] const VectorXd& values() const { return values_; }
  /// The coefficients of the linear forms, by form and species.
  [[nodiscard]] const SparseRows& forms() const { return forms_.matrix; }
  /// The derivatives of one order, from 1 up. Beyond the highest order there are none.
  [[nodiscard]] std::span<const Derivative> derivatives(Index formula, int order) const;
  /// The first derivatives, by formula and species.
  [[nodiscard]] SparseRows slopes() const;
  /// The formulas that had a derivative that is not finite.
  [[nodiscard]] const std::vector<Index>& singular() const { return singular_; }

 private:
  struct Level {
    std::vector<Derivative> derivatives;
    std::vector<std::size_t> begin;  ///< by formula
  };

  LinearForms forms_;
  std::vector<Level> levels_;          ///< by order
  std::vector<Evaluator> evaluators_;  ///< by order
  std::vector<double> inputs_;         ///< the state, and then the forms
  VectorXd values_;
  std::vector<Index> singular_;
};

}  // namespace shoal
