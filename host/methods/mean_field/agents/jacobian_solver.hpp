// Linear systems with the Jacobian J of an AgentDrift, at the point where the drift is.
//
// J is each agent's own block, plus what the agents do to each other: of low rank among all, and sparse on a graph.
// GMRES solves for that, and the blocks, which are solved exactly, are its preconditioner. A step for a covariance then
// costs the square of the number of agents, where a Schur form of J would cost the cube.
#pragma once

#include "host/methods/mean_field/agents/agent_drift.hpp"
#include "host/numerics/linalg/gmres.hpp"

namespace shoal {

/// The lower triangle of matrix + matrix^T, by column.
VectorXd symmetrised(const MatrixXd& matrix);
/// The symmetric matrix of this size with that lower triangle.
MatrixXd unfolded(const Eigen::Ref<const VectorXd>& triangle, Index size);

class JacobianSolver {
 public:
  explicit JacobianSolver(AgentDrift& drift) : drift_(drift) {}

  /// Takes the blocks where the drift is now, for systems with this shift.
  void prepare(double shift);
  /// Prepares for systems of covariances too.
  void prepare_covariances();
  /// From now on J stands for J - damping laws^T, which is regular if the laws are all that J conserves.
  void damp(MatrixXd damping, MatrixXd laws);

  /// J applied to each column.
  [[nodiscard]] MatrixXd times(const Eigen::Ref<const MatrixXd>& columns) const;
  /// shift x - J x = b.
  [[nodiscard]] std::optional<VectorXd> solve(const VectorXd& b, Accuracy accuracy) const;
  /// shift W - J W - W J^T = B, as lower triangles.
  [[nodiscard]] std::optional<VectorXd> solve_covariance(const VectorXd& b, Accuracy accuracy,
                                                         const std::function<void()>& poll) const;

 private:
  /// The inverses of shift - block, by agent and entry.
  [[nodiscard]] MatrixXd block_inverses(double shift) const;
  [[nodiscard]] MatrixXd by_blocks(const MatrixXd& inverses, const Eigen::Ref<const MatrixXd>& b) const;
  [[nodiscard]] VectorXd by_pairs_of_blocks(const VectorXd& b) const;

  AgentDrift& drift_;
  double shift_ = 0;
  double block_shift_ = 0;  ///< a little more, since a block may be singular where J is not
  MatrixXd inverses_;
  MatrixXd side_inverses_;  ///< for both sides of a covariance, if they serve; if not, the Schur forms do
  // Complex Schur forms U T U^* of the blocks, laid out like the inverses.
  Eigen::ArrayXXcd bases_;
  Eigen::ArrayXXcd triangles_;
  MatrixXd damping_;
  MatrixXd laws_;
};

}  // namespace shoal
