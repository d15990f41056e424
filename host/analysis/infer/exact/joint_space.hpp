// The states that exact inference follows: those of the species within bounds, or all configurations of the agents.
#pragma once

#include "host/analysis/infer/problem/problem.hpp"
#include "host/methods/projection/truncation.hpp"

namespace shoal::inference {

/// One state, as the problem's own model has it.
struct Snapshot {
  std::vector<double> state;
  std::vector<std::uint8_t> agents;
};

/// The problem as a plain jump process.
class JointProcess {
 public:
  /// The problem must outlive it. Throws InputError if that is no such process.
  explicit JointProcess(const Problem& problem);

  [[nodiscard]] const Model& model() const { return written_out_ ? *written_out_ : problem_.model; }
  /// Calls visit(state, probability), in an order that depends on nothing but the states.
  void for_each_start(const std::function<void(std::span<const double>, double)>& visit) const;
  /// The probability of a state that for_each_start has given, here or for other parameters.
  [[nodiscard]] double probability_of_start(std::span<const double> state) const;
  /// Translates a state of the jump process. The result lasts until the next call.
  const Snapshot& snapshot_of(std::span<const double> state);

 private:
  const Problem& problem_;
  std::optional<Model> written_out_;
  Snapshot snapshot_;
};

}  // namespace shoal::inference
