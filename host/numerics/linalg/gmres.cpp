#include "host/numerics/linalg/gmres.hpp"

#include <Eigen/Jacobi>
#include <algorithm>
#include <vector>

namespace shoal {
namespace {

/// The combination of up to so many Krylov vectors that leaves the least of the residual.
struct Cycle {
  VectorXd combination;
  double left;
  Index steps = 0;

  Cycle(const LinearMap& map, const VectorXd& residual, double wanted, Index most_steps) : left(residual.norm()) {
    std::vector<VectorXd> basis{residual / left};
    std::vector<Eigen::JacobiRotation<double>> rotations;
    MatrixXd triangle = MatrixXd::Zero(most_steps + 1, most_steps);
    VectorXd target = left * VectorXd::Unit(most_steps + 1, 0);
    for (; steps < most_steps && left > wanted; ++steps) {
      VectorXd next = map(basis.back());
      auto column = triangle.col(steps);
      for (Index k = 0; k <= steps; ++k) next -= (column[k] = basis[k].dot(next)) * basis[k];
      next /= column[steps + 1] = next.norm();
      basis.push_back(std::move(next));
      for (Index k = 0; k < steps; ++k) column.applyOnTheLeft(k, k + 1, rotations[k].adjoint());
      rotations.emplace_back().makeGivens(column[steps], column[steps + 1]);
      column.applyOnTheLeft(steps, steps + 1, rotations.back().adjoint());
      target.applyOnTheLeft(steps, steps + 1, rotations.back().adjoint());
      left = std::abs(target[steps + 1]);
    }
    combination = VectorXd::Zero(residual.size());
    for (Index k = steps; k-- > 0;) {
      target[k] /= triangle(k, k);
      target.head(k) -= target[k] * triangle.col(k).head(k);
      combination += target[k] * basis[k];
    }
  }
};

}  // namespace

std::optional<VectorXd> solve_by_gmres(const LinearMap& matrix, const LinearMap& near_inverse, const VectorXd& b,
                                       Accuracy accuracy) {
  const Index longest = std::clamp<Index>(80'000'000 / b.size(), 10, 200);  // the basis is most of the memory
  VectorXd x = VectorXd::Zero(b.size());
  VectorXd residual = b;
  for (Index steps = 0; !(residual.norm() <= accuracy.residual); residual = b - matrix(x)) {
    if (steps >= accuracy.most_steps || !residual.allFinite()) return std::nullopt;
    const Cycle cycle([&](const VectorXd& v) { return matrix(near_inverse(v)); }, residual, accuracy.residual,
                      std::min(longest, accuracy.most_steps - steps));
    x += near_inverse(cycle.combination);
    steps += cycle.steps;
    if (cycle.left <= accuracy.residual) break;
  }
  return x.allFinite() ? std::optional(std::move(x)) : std::nullopt;
}

}  // namespace shoal
