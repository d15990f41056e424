// A problem as chains for the factorised smoother: one for each species, or for each individual agent.
#pragma once

#include <memory>

#include "host/analysis/infer/problem/problem.hpp"
#include "host/numerics/factorised/step.hpp"
#include "host/numerics/factorised/system.hpp"

namespace shoal::inference {

/// The mean field cannot take the problem, though another method may.
class NotFactorised : public InputError {
 public:
  using InputError::InputError;
};

enum class Messages : bool { between_chains, along_edges };

class Chains : public factorised::System {
 public:
  /// The problem must outlive it.
  explicit Chains(const Problem& of) : problem(of), likelihood(of), scratch_(of.model.state_size()) {}

  /// Changes the model's state as the chain goes from one state to another.
  virtual void move(int chain, long from, long to, std::span<double> state) const = 0;
  /// Whether the formula is a sum of terms that read one chain each.
  [[nodiscard]] bool is_additive(NodeId formula) const;
  /// Throws ComputationError if a rate is unusable in a state that this law gives a probability.
  virtual void check_rates(int /*chain*/, const factorised::Table& /*law*/) const {}
  /// The species that no datum reads, and that share an event with another.
  [[nodiscard]] virtual std::vector<std::string> hidden_species() const { return {}; }
  /// How many events a step of given length allows. For species it is the paper's chain, with one in all.
  [[nodiscard]] virtual factorised::OneEvent events_in_fixed_step() const { return factorised::OneEvent::in_all; }
  /// A warning if a simulation shows that the chains are far from independent.
  [[nodiscard]] virtual std::optional<std::string> warning_of_bias(const EngineOptions& /*engine*/,
                                                                   Messages /*messages*/) const {
    return std::nullopt;
  }
  /// The model's state when the chains are in these states.
  [[nodiscard]] std::vector<double> state_of(std::span<const long> states) const;
  [[nodiscard]] std::span<const Datum> data_of(std::size_t stop, std::size_t observation) const {
    return data_[stop][observation];
  }

  const Problem& problem;

 protected:
  /// Data that read the same chains.
  struct Group {
    std::vector<int> chains;
    std::vector<Datum> data;
    bool ties_start = false;
  };

  /// The log-likelihood of a group's data when its chains are in these states.
  virtual double log_likelihood(const Group& group, double time, std::span<const long> states);
  /// Adds the observations of each stop. The chains must be there already.
  void add_stops();

  Likelihood likelihood;
  std::vector<double> origin;  ///< the model's state with every chain in the state 0
  /// Chains whose starts go together, and whether a state of the model is such a start.
  std::vector<int> tied;
  std::function<bool(std::span<const double>)> is_start;

 private:
  /// The chains that the formulas read, in increasing order. No list stands for all the agents.
  [[nodiscard]] virtual std::optional<std::vector<int>> chains_read(std::span<const NodeId> formulas) const = 0;
  [[nodiscard]] std::vector<Group> groups_at(std::size_t stop) const;

  std::vector<double> scratch_;
  std::vector<std::vector<std::vector<Datum>>> data_;  ///< by stop and observation
};

/// These make one chain for each species, or for each agent. They throw NotFactorised.
std::unique_ptr<Chains> species_chains(const Problem& problem, std::span<const Bound> bounds);
std::unique_ptr<Chains> agent_chains(const Problem& problem);

}  // namespace shoal::inference
