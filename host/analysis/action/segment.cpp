#include "host/analysis/action/segment.hpp"

#include <cmath>
#include <limits>

namespace shoal {

void SegmentAction::tilt(const VectorXd& momentum) {
  const MatrixXd& jumps = field_.jumps();
  factors_.resize(rates_.size());
  tilts_.resize(rates_.size());
  bends_.resize(rates_.size());
  for (Index j = 0; j < rates_.size(); ++j) {
    const double z = jumps.col(j).dot(momentum);
    factors_[j] = kind_ == Hamiltonian::jump ? std::expm1(std::min(z, 600.0)) : z + (z * z / 2);
    tilts_[j] = kind_ == Hamiltonian::jump ? std::exp(std::min(z, 600.0)) : 1 + z;
    bends_[j] = kind_ == Hamiltonian::jump ? tilts_[j] : 1;
  }
  velocity_.setZero(jumps.rows());
  MatrixXd& spread = work_.spread.setZero(jumps.rows(), jumps.rows());
  for (Index j = 0; j < rates_.size(); ++j) {
    velocity_ += rates_[j] * tilts_[j] * jumps.col(j);
    for (Index i = 0; i < jumps.rows(); ++i) spread.col(i) += rates_[j] * bends_[j] * jumps(i, j) * jumps.col(j);
  }
  spread.diagonal().array() += 1e-15 * spread.trace();  // on a boundary some directions have no noise
  spread_.compute(spread);
}

/// Solves the problem with H taken to second order about the momentum. Returns whether that changed nothing.
bool SegmentAction::improve(const VectorXd& step, VectorXd& momentum) {
  tilt(momentum);
  const VectorXd& downhill = work_.downhill = spread_.solve(velocity_);
  const VectorXd& along = work_.along = spread_.solve(step);
  pace_ = time_ ? 1 / *time_
                : std::sqrt(std::max(velocity_.dot(downhill) - (2 * rates_.dot(factors_)), 0.0) / step.dot(along));
  const VectorXd& change = work_.change = pace_ * along - downhill;
  double largest = 0;
  double squares = 0;
  for (Index j = 0; j < rates_.size(); ++j) {
    const double move = rates_[j] > 0 ? field_.jumps().col(j).dot(change) : 0;
    largest = std::max(largest, std::abs(move));
    squares += rates_[j] * bends_[j] * move * move;
  }
  momentum += (kind_ == Hamiltonian::jump && largest > 2 ? 2 / largest : 1) * change;
  return squares <= 1e-16 * rates_.sum() && std::abs(change.dot(step)) <= 1e-7 * step.norm() / field_.jumps().norm();
}

double SegmentAction::operator()(const VectorXd& middle, const VectorXd& step, VectorXd& momentum) {
  rates_ = field_.rates(middle);
  for (int iteration = 0; iteration < 100 && momentum.allFinite(); ++iteration) {
    if (!improve(step, momentum)) continue;
    // Where the move is impossible, only the ridge has kept the momentum finite.
    const bool is_made = (velocity_ - pace_ * step).norm() <=
                         1e-5 * (field_.jumps().cwiseAbs().lazyProduct(rates_).norm() + velocity_.norm());
    if (time_) tilt(momentum);
    const double action = momentum.dot(step) - (time_ ? *time_ * rates_.dot(factors_) : 0);
    if (is_made && std::isfinite(action)) return std::max(action, 0.0);
    break;
  }
  momentum.setZero();
  return std::numeric_limits<double>::infinity();
}

// The action is the stationary value of p . step - time H(x, p) over p, and over the time unless that is given.
SegmentAction::Derivatives SegmentAction::derivatives(const VectorXd& middle, const VectorXd& momentum) {
  const Index size = momentum.size();
  const double time = 1 / pace_;
  const MatrixXd slopes = field_.slopes(middle) * field_.to_counts();
  const VectorXd force = slopes.transpose() * factors_;  // H_x
  Derivatives result{.gradient = VectorXd(2 * size), .hessian = {}};
  result.gradient << -time * force, momentum;

  MatrixXd coupling(size, 2 * size);
  coupling << -time * field_.jumps() * tilts_.asDiagonal() * slopes, MatrixXd::Identity(size, size);
  const MatrixXd response = pace_ * spread_.solve(coupling);
  VectorXd timing = response.transpose() * velocity_;
  timing.head(size) += force;
  result.hessian = coupling.transpose() * response;
  if (!time_) result.hessian -= timing * (timing.transpose() / (pace_ * velocity_.dot(spread_.solve(velocity_))));
  result.hessian.topLeftCorner(size, size) -= time * field_.curvature(middle, factors_);
  if (!result.hessian.allFinite() || !result.gradient.allFinite()) {  // at a fixed point, where the action has a kink
    result.gradient.head(size).setZero();
    result.hessian.setZero();
  }
  return result;
}

}  // namespace shoal
