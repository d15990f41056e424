// The rates of a large population, and their derivatives in the directions that the reactions can move it.
#pragma once

#include "host/model/expression/evaluator.hpp"
#include "host/model/model.hpp"
#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

/// States are in counts. Directions have coordinates of their own, which are orthonormal once each species is divided
/// by its scale.
class Field {
 public:
  Field(const Model& model, const VectorXd& scales);

  [[nodiscard]] Index dimensions() const { return jumps_.rows(); }
  /// The matrices that map the coordinates of a direction to counts, and back.
  [[nodiscard]] const MatrixXd& to_counts() const { return to_counts_; }
  [[nodiscard]] const MatrixXd& from_counts() const { return from_counts_; }
  /// A column for each reaction.
  [[nodiscard]] const MatrixXd& jumps() const { return jumps_; }
  [[nodiscard]] const VectorXd& scales() const { return scales_; }

  /// The state after a move in coordinates, which is cut short so that no count falls by more than nine tenths.
  [[nodiscard]] VectorXd moved(const VectorXd& state, const VectorXd& move) const;

  /// The rate of each reaction in this state. A negative rate counts as 0, as do its derivatives.
  [[nodiscard]] VectorXd rates(const VectorXd& state);
  /// The first derivatives of the rates, by reaction and species.
  [[nodiscard]] MatrixXd slopes(const VectorXd& state);
  /// The Jacobian of the drift, in coordinates.
  [[nodiscard]] MatrixXd jacobian(const VectorXd& state) { return jumps_ * slopes(state) * to_counts_; }
  /// The second derivatives of a weighted sum of the rates, in coordinates.
  [[nodiscard]] MatrixXd curvature(const VectorXd& state, const VectorXd& weights);

 private:
  /// A derivative that is not always 0.
  struct Entry {
    int reaction;
    int species;
    int other_species;
  };

  VectorXd scales_;
  MatrixXd to_counts_;
  MatrixXd from_counts_;
  MatrixXd jumps_;
  std::array<std::vector<Entry>, 3> entries_;  ///< by order
  std::vector<Evaluator> evaluators_;
};

}  // namespace shoal
