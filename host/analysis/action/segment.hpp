// The least action of a short move in any time: the most of p . step over the momenta p with H(x, p) = 0
// (Heymann and Vanden-Eijnden 2008). In a given time, it is the most of p . step - time H(x, p) over all momenta.
#pragma once

#include <Eigen/Cholesky>

#include "host/analysis/action/action.hpp"
#include "host/analysis/action/field.hpp"

namespace shoal {

class SegmentAction {
 public:
  SegmentAction(Field& field, Hamiltonian kind, std::optional<double> time = {})
      : field_(field), kind_(kind), time_(time) {}

  /// The action of the move `step`, in coordinates, about the state `middle`. It is infinite if the reactions cannot
  /// make the move. `momentum` holds a guess, and afterwards the maximising p.
  double operator()(const VectorXd& middle, const VectorXd& step, VectorXd& momentum);

  /// The derivatives of that action with respect to the coordinates of the middle and then of the step.
  struct Derivatives {
    VectorXd gradient;
    MatrixXd hessian;
  };

  /// Differentiates the last move, which must have had a finite action.
  Derivatives derivatives(const VectorXd& middle, const VectorXd& momentum);

 private:
  void tilt(const VectorXd& momentum);
  bool improve(const VectorXd& step, VectorXd& momentum);

  Field& field_;
  Hamiltonian kind_;
  std::optional<double> time_;
  // By reaction: the rate, and its factor in H with that factor's two derivatives by p . jump.
  VectorXd rates_;
  VectorXd factors_;
  VectorXd tilts_;
  VectorXd bends_;
  VectorXd velocity_;            ///< H_p
  Eigen::LLT<MatrixXd> spread_;  ///< H_pp
  double pace_ = 0;              ///< one over the time of the move
  /// Kept between calls, since allocating would take longer than the arithmetic.
  struct {
    MatrixXd spread;
    VectorXd downhill, along, change;
  } work_;
};

}  // namespace shoal
