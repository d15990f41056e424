// BFGS for a few unknowns, for functions that are costly and a little noisy: it trusts gradients over small
// differences of values, and takes a failed evaluation for a step that was too long.
#pragma once

#include <functional>

#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

struct Evaluation {
  VectorXd place;
  double value;  ///< -infinity where there is none
  VectorXd gradient;
};

class Bfgs {
 public:
  using Function = std::function<Evaluation(const VectorXd&)>;

  /// `curvatures` guess the diagonal of the negated Hessian.
  Bfgs(Function function, Evaluation start, const VectorXd& curvatures);

  /// No unknown changes by more than 1. False if no step gains anything.
  bool step();
  /// What is left to gain, by the present estimate of the curvature.
  [[nodiscard]] double expected_gain() const { return best_.gradient.dot(inverse_ * best_.gradient) / 2; }
  [[nodiscard]] const Evaluation& best() const { return best_; }
  /// The present estimate of the inverse of the negated Hessian.
  [[nodiscard]] const MatrixXd& inverse() const { return inverse_; }

 private:
  void learn(const Evaluation& next);

  Function function_;
  Evaluation best_;
  MatrixXd inverse_;
  bool has_learnt_ = false;
};

}  // namespace shoal
