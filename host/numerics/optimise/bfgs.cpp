#include "host/numerics/optimise/bfgs.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {

Bfgs::Bfgs(Function function, Evaluation start, const VectorXd& curvatures)
    : function_(std::move(function)), best_(std::move(start)), inverse_(curvatures.cwiseInverse().asDiagonal()) {}

void Bfgs::learn(const Evaluation& next) {
  const VectorXd moved = next.place - best_.place;
  const VectorXd fall = best_.gradient - next.gradient;
  const double bend = moved.dot(fall);
  if (!(bend > 1e-8 * moved.norm() * fall.norm())) {
    inverse_ *= 4;  // it is not concave here, so longer steps are due
    return;
  }
  // BFGS is slow to correct steps that are too short (Al-Baali 1998).
  const double shortfall = bend / fall.dot(inverse_ * fall);
  if (!has_learnt_ || shortfall > 1) inverse_ *= std::min(shortfall, 100.0);
  has_learnt_ = true;
  const MatrixXd turn = MatrixXd::Identity(moved.size(), moved.size()) - (moved * fall.transpose() / bend);
  inverse_ = (turn * inverse_ * turn.transpose() + moved * moved.transpose() / bend).eval();
}

bool Bfgs::step() {
  constexpr int most_trials = 12;
  constexpr double noise = 1e-3;
  VectorXd way = inverse_ * best_.gradient;
  way /= std::max(way.cwiseAbs().maxCoeff(), 1.0);
  for (int trial = 0; trial < most_trials; ++trial) {
    Evaluation next = function_(best_.place + way);
    const double promised = way.dot(best_.gradient);
    const double gain = next.value - best_.value;
    const bool is_usable = std::isfinite(gain) && next.gradient.allFinite();
    if (is_usable && (gain > 1e-4 * promised || (gain > -noise && std::abs(way.dot(next.gradient)) < 0.9 * promised))) {
      learn(next);
      best_ = std::move(next);
      return true;
    }
    way *= is_usable ? std::clamp(promised / (2 * (promised - gain)), 0.1, 0.5) : 0.3;
  }
  return false;
}

}  // namespace shoal
