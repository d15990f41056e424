// Fires a model's events on the host, as the steppers do.
#pragma once

#include <optional>

#include "host/model/propensity.hpp"

namespace shoal {

class Events {
 public:
  /// The goals are conditions that end a cascade. The model must outlive this.
  Events(const Model& model, Counts counts, std::span<const NodeId> goals = {});

  /// By event: whether its condition counts as having held before the start.
  [[nodiscard]] std::vector<bool> held_at_start() const;
  [[nodiscard]] std::vector<bool> holding(std::span<const double> state, double time = 0);

  /// Fires the events whose conditions have turned true, and then those that these set off. `before` hears of each.
  /// Returns the first goal that holds on the way. Throws ComputationError if a value is unusable.
  std::optional<std::size_t> settle(std::span<double> state, std::vector<bool>& held, double time = 0,
                                    const std::function<void(std::size_t)>& before = {});

 private:
  void assign(std::size_t event, std::span<double> state, double time);

  const Model& model_;
  Counts counts_;
  Evaluator conditions_;  ///< of the events, and then the goals
  std::vector<Evaluator> assignments_;
};

}  // namespace shoal
