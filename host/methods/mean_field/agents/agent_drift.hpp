// The drift f of the probabilities x[i, s] that the agent i is in the state s, and what the refinement needs of it
// (Allmeier 2024, chapter 3), for rules of one or two agents whose rates are a shared factor times constants.
//
// A vector holds the probabilities by state and agent, without the state 0, which has the rest. A "table" has them all,
// with a row for each agent. The Jacobian J is never formed: it costs as little to apply as f does.
#pragma once

#include <deque>

#include "host/methods/mean_field/agents/jets.hpp"
#include "host/methods/mean_field/agents/pair_weights.hpp"

namespace shoal {

class AgentDrift {
 public:
  using Probabilities = Eigen::Ref<const VectorXd>;

  /// The model must outlive it.
  explicit AgentDrift(const Model& of);

  const Model& model;
  const Index agents;
  const Index width;  ///< the states but one
  [[nodiscard]] Index size() const { return agents * width; }

  [[nodiscard]] VectorXd start() const;
  /// The rows add up to `sum`: 1 for probabilities, and 0 for a change of them.
  [[nodiscard]] MatrixXd table_of(const Probabilities& x, double sum) const;
  /// The model's state: its counts and totals.
  [[nodiscard]] VectorXd state_of(const MatrixXd& table) const;
  /// The covariance of that state with the probabilities, by probability and entry.
  [[nodiscard]] MatrixXd with_state(const MatrixXd& covariance) const;
  /// The covariance of the model's state with itself, from its covariance with the probabilities.
  [[nodiscard]] MatrixXd state_covariance(const MatrixXd& with_probabilities) const;
  /// The covariance of independent agents with these probabilities.
  [[nodiscard]] MatrixXd independent_covariance(const Probabilities& x) const;

  /// Sets the point at which all the functions below are evaluated.
  void move_to(const Probabilities& x);
  /// The first rule whose factor is negative or not finite.
  [[nodiscard]] std::optional<std::string> fault() const;

  [[nodiscard]] VectorXd value() const;
  /// J applied to each column.
  [[nodiscard]] MatrixXd along(const Eigen::Ref<const MatrixXd>& directions);
  /// Half the second derivative, contracted with a covariance.
  [[nodiscard]] VectorXd curvature(const MatrixXd& covariance);
  /// Adds a matrix whose sum with its transpose is Q, the sum over all jumps of rate * jump * jump^T.
  void add_half_noise(MatrixXd& sum) const;

  /// The block of J that an agent would have if all others stood still.
  [[nodiscard]] MatrixXd own_block(Index agent) const;
  /// The largest rate at which any agent leaves any state.
  [[nodiscard]] double largest_rate() const;

 private:
  /// What an agent feels of its partners in one state; or, with no pair, its own weight.
  struct Field {
    const PairWeights* pair;
    Party party;
    int state;
    VectorXd values;
    VectorXd changes;   ///< in the direction last taken
    MatrixXd gathered;  ///< those of many directions at once, if the pair's matrix is full
  };

  /// Agents go from one state to another at the rate factor * field.
  struct Move {
    Index rule;
    int from;
    int to;
    std::size_t field;
  };

  void add_moves(Index number, const AgentRule& rule);
  std::size_t field_for(const PairWeights* pair, Party party, int state);
  [[nodiscard]] VectorXd flow(const Move& move) const;
  /// Sets `direction_`, and the changes of the fields, which may be a column of those that are `gathered`.
  void take_direction(const Probabilities& direction, std::optional<Index> gathered = {});
  /// J applied to that direction.
  void along_taken(Eigen::Ref<VectorXd> change);
  /// Adds a move's flow to `change`, which holds a table's columns from 1 on.
  void shift(const Move& move, const VectorXd& flow, Eigen::Ref<VectorXd> change) const;
  /// By first and second agent, the covariance of their being in these states.
  [[nodiscard]] MatrixXd block(const MatrixXd& covariance, int first, int second) const;

  const Population& population_;
  std::deque<PairWeights> pairs_;
  std::vector<const PairWeights*> pair_of_rule_;
  std::vector<Field> fields_;
  std::vector<Move> moves_;
  Jets factors_;
  MatrixXd x_;
  MatrixXd direction_;
  VectorXd flow_;
};

/// The part of each rule's rate that all agents share.
std::vector<NodeId> factors_of(const Population& population);

/// Whether AgentDrift can take the model.
bool has_product_form(const Model& model);

}  // namespace shoal
