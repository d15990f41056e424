// The rest of a rule's rate, for the agents of given classes.
#pragma once

#include "host/model/agents/leaves.hpp"

namespace shoal {

class ClassRate {
 public:
  /// The model must outlive it.
  ClassRate(const Model& model, const AgentRule& rule);

  /// Sets what the agents share: the model's state and the time.
  void move_to(std::span<const double> state, double time);
  /// The rest for these agents, by position. It must read no neighbours.
  double of(std::span<const std::uint32_t> agents);

  /// One of an agent's neighbours.
  struct Known {
    int layer = -1;
    int state = 0;
  };
  /// Its mean for one agent whose neighbours are independent, but for one whose state may be known. `shares` has their
  /// probabilities, by layer and state.
  double mean_for(std::uint32_t agent, std::span<const double> shares, Known known);

  /// The layer and the state of each count of neighbours that it reads.
  [[nodiscard]] const std::vector<NeighbourSum>& counts() const { return counts_; }
  /// The last value that was negative, NaN or infinite.
  std::optional<double> bad_value;

 private:
  void read_agents(std::span<const std::uint32_t> agents);
  double value();
  /// Sums over the counts from this one on. So many neighbours in its layer are left, and they have so much
  /// probability.
  double mean_from(std::size_t count, int left, double mass);

  const Population& population_;
  std::vector<AgentLeaf> leaves_;  ///< the counts come first, by layer
  std::vector<NeighbourSum> counts_;
  std::vector<double> inputs_;  ///< the leaves, and then the state
  Evaluator evaluator_;
  double time_ = 0;
  // Of the present call of mean_for:
  std::uint32_t agent_ = 0;
  std::span<const double> shares_;
  Known known_;
};

}  // namespace shoal
