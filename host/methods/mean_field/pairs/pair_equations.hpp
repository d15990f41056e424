// The pair approximation: equations for the numbers of agents in each state, and of edges in each pair of states. It
// takes the neighbours of an agent as independent, given the agent's own state. docs/theory/mean-field.md has the
// equations. In y the counts of the agents come first, by class and state, and then those of the edges.
#pragma once

#include "host/methods/mean_field/pairs/class_rate.hpp"
#include "host/methods/mean_field/pairs/pair_classes.hpp"
#include "host/numerics/ode/ode_system.hpp"

namespace shoal {

class PairEquations final : public OdeSystem {
 public:
  /// The model must outlive it, and its rules must have at most two agents. Those of two must read no neighbours.
  explicit PairEquations(const Model& model);

  [[nodiscard]] VectorXd start() const;
  /// The model's counts and totals.
  [[nodiscard]] std::vector<double> state_of(const Eigen::Ref<const VectorXd>& y) const;
  /// By agent and state.
  [[nodiscard]] std::vector<double> probabilities_of(const VectorXd& y) const;
  /// A rate that was unusable in the last slope, with its place.
  [[nodiscard]] std::optional<std::string> fault() const;

  bool slope(double time, const In& y, Out slope) override;
  void weights(const In& y, Out weights) override;
  // The Jacobian is taken as 0, which makes Newton's method a fixed-point iteration. That keeps the sums that are
  // conserved, and needs no matrix.
  double linearise(double /*time*/, const In& /*y*/) override { return 0; }
  void factorise(double /*gamma*/) override {}
  [[nodiscard]] bool solve(Out /*b*/) const override { return true; }

 private:
  struct Move {
    int from;
    int to;

    bool operator==(const Move&) const = default;
  };

  [[nodiscard]] Index agent_entry(int own, int state) const { return (static_cast<Index>(own) * states_) + state; }
  /// The entry of an edge class in which the end with this number is in the first state.
  [[nodiscard]] Index pair_entry(std::size_t edge, int end, int state, int other) const;
  [[nodiscard]] int move_of(const AgentRule& rule, int position) const;
  [[nodiscard]] double degree(int own, int layer) const;
  /// Places in the tables below.
  [[nodiscard]] std::size_t row(int own, int layer) const { return (static_cast<std::size_t>(own) * layers_) + layer; }
  double& rate_beside(int own, int layer, int move, int other) {
    return rates_beside_[(((row(own, layer) * moves_.size()) + move) * states_) + other];
  }

  void count_neighbours(const VectorXd& y);
  void add_lone_rule(std::size_t number, double factor, const VectorXd& y, Out& slope);
  void add_rule_among_all(const AgentRule& rule, double factor, const VectorXd& y, Out& slope);
  void add_rule_on_edges(std::size_t number, double factor, const VectorXd& y, Out& slope);
  /// Moves the agents of a class at this rate each, whatever their neighbours are.
  void add_plain_move(int own, int move, double rate, const VectorXd& y, Out& slope);
  /// Moves so many agents of a class per time, through their edges in one layer.
  void add_move_through_edges(int own, int layer, int move, double flux, Out& slope);
  void move_agents(int own, int move, double flux, Out& slope) const;
  void move_pairs(const VectorXd& y, Out& slope);

  const Model& model_;
  const Population& population_;
  int states_;
  int layers_;
  PairClasses classes_;
  std::vector<Move> moves_;
  std::vector<ClassRate> rests_;  ///< by rule
  Evaluator factors_;
  std::optional<std::pair<std::size_t, double>> bad_rate_;  ///< with its rule
  std::vector<double> ends_;  ///< by class, state, layer and the neighbour's state: the ends of edges
  std::vector<double>
      rates_beside_;  ///< by class, layer, move and the state of one neighbour, but for what that one causes
  std::vector<double> edge_fluxes_;  ///< by class, layer and move
};

}  // namespace shoal
