// The matrix K of a rule of two agents: K[i, j] = weight of i * link from i to j * weight of j. Among all agents
// it is of rank one less its diagonal, and on a graph as sparse as the graph. It is formed only if it is full.
#pragma once

#include "host/model/agents/population.hpp"
#include "host/numerics/linalg/products.hpp"

namespace shoal {

/// Which of the two agents.
enum class Party : bool { first, second };

/// A full K is kept for at most so many agents.
constexpr std::uint32_t most_agents_in_full = 10'000;

class PairWeights {
 public:
  /// Throws InputError if some pair has no usable rate. `place` is the rule's.
  PairWeights(const Model& model, const AgentRule& rule, const std::string& place);

  [[nodiscard]] bool fits(const AgentRule& rule) const {
    return rule.weights == rule_->weights && rule.links == rule_->links && formula_of(rule) == formula_of(*rule_);
  }

  /// By agent of the party, the sum over its partners of K times their value: K v for the first, and K^T v for the
  /// second.
  void gather(Party party, const Eigen::Ref<const VectorXd>& values, Eigen::Ref<VectorXd> sums) const;
  /// The same for each column. A full K then takes one product of matrices, which is many times quicker.
  [[nodiscard]] MatrixXd gather_each(Party party, const MatrixXd& values) const;
  [[nodiscard]] bool is_full() const { return full_.size() > 0; }
  /// The same with a value for each pair, by first and second agent.
  [[nodiscard]] VectorXd gather_pairs(Party party, const MatrixXd& values) const;
  /// diag(left) K diag(right).
  [[nodiscard]] MatrixXd scaled(const VectorXd& left, const VectorXd& right) const;

 private:
  static NodeId formula_of(const AgentRule& rule) { return rule.rest_by_pair ? rule.rest_by_pair->second : -1; }
  /// Calls visit(i, j, link).
  void for_each_link(const auto& visit) const;

  const AgentRule* rule_;
  VectorXd first_;
  VectorXd second_;
  double everyone_;  ///< without links: the link to each agent
  double own_;       ///< and how much less that to itself is
  MatrixXd full_;
};

/// A column as a vector. A null column gives all ones.
VectorXd vector_of(const Column& column, Index agents);

}  // namespace shoal
