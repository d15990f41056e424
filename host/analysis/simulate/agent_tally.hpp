// Counts how often each individual agent is found in each state.
#pragma once

#include <mutex>
#include <span>

#include "host/model/model.hpp"
#include "host/support/archive.hpp"
#include "kernels/agents/packing.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

/// Tallies equal batches of samples, which are independent of each other. Threads may add at the same time.
class AgentTally {
 public:
  /// Counts by agent and state.
  using Batch = std::vector<std::uint32_t>;

  explicit AgentTally(const Model& model);

  /// Counts one output in a batch. Its `values` end in the words that hold the agents' states.
  void add_sample(std::span<const double> values, Batch& batch) const;
  /// Leaves it empty.
  void add_batch(Batch& batch);
  /// Adds one output as a batch of its own.
  void add_single(std::span<const double> values);

  void tallies(Archive& archive);

  /// Appends one time.
  void summarise(AgentChances& probabilities) const;

 private:
  void for_each_cell(std::span<const double> values, const auto& visit) const;

  kernels::Packing packing_;
  std::size_t states_;
  std::mutex mutex_;
  std::uint64_t batches_ = 0;
  std::vector<std::uint64_t> sums_;
  std::vector<std::uint64_t> squares_;  ///< empty for batches of one, where they are the sums
};

}  // namespace shoal
