// Formulas of the population's counts and totals, with their first two derivatives.
#pragma once

#include "host/model/expression/evaluator.hpp"
#include "host/model/model.hpp"
#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

class Jets {
 public:
  Jets(const Model& model, std::span<const NodeId> formulas);

  void move_to(const VectorXd& state, double time);

  /// Whether any of them reads the state.
  [[nodiscard]] bool vary() const { return !slopes_.empty(); }
  [[nodiscard]] const VectorXd& values() const { return values_; }
  /// The first derivatives, by formula and entry of the state.
  [[nodiscard]] const MatrixXd& gradients() const { return gradients_; }
  /// By formula: half its second derivatives, contracted with a covariance of the state.
  [[nodiscard]] VectorXd curvatures(const MatrixXd& covariance) const;

 private:
  struct Partial {
    Index formula;
    Index first;
    Index second;  ///< of a second derivative
  };

  Evaluator evaluator_of(Graph graph, std::span<const NodeId> formulas);

  std::vector<Partial> slopes_;
  std::vector<Partial> bends_;
  Evaluator evaluator_;  ///< of the formulas, then the slopes, then the bends
  VectorXd values_;
  MatrixXd gradients_;
  VectorXd bend_values_;
};

}  // namespace shoal
