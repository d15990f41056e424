// The matrix K of a rule of two agents: K[i, j] = weight of i * link from i to j * weight of j. It is never formed,
// so that among all agents it is of rank one less its diagonal, and on a graph as sparse as the graph.
#pragma once

#include "host/model/agents/population.hpp"
#include "host/numerics/linalg/products.hpp"

namespace shoal {

/// Which of the two agents.
enum class Party : bool { first, second };

class PairWeights {
 public:
  PairWeights(const Population& population, const AgentRule& rule);

  [[nodiscard]] bool fits(const AgentRule& rule) const {
    return rule.weights == rule_->weights && rule.links == rule_->links;
  }

  /// By agent of the party, the sum over its partners of K times their value: K v for the first, and K^T v for the
  /// second.
  void gather(Party party, const Eigen::Ref<const VectorXd>& values, Eigen::Ref<VectorXd> sums) const;
  /// The same with a value for each pair, by first and second agent.
  [[nodiscard]] VectorXd gather_pairs(Party party, const MatrixXd& values) const;
  /// diag(left) K diag(right).
  [[nodiscard]] MatrixXd scaled(const VectorXd& left, const VectorXd& right) const;

 private:
  /// Calls visit(i, j, link).
  void for_each_link(const auto& visit) const;

  const AgentRule* rule_;
  VectorXd first_;
  VectorXd second_;
  double everyone_;  ///< without links: the link to each agent
  double own_;       ///< and how much less that to itself is
};

/// A column as a vector. A null column gives all ones.
VectorXd vector_of(const Column& column, Index agents);

}  // namespace shoal
