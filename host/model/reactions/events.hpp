// Fires a model's events on the host, as the steppers do.
#pragma once

#include <optional>

#include "host/model/reactions/propensity.hpp"
#include "host/model/reactions/timetable.hpp"

namespace shoal {

/// The message of an event that ends the run with an error, at this elapsed time.
std::string describe_error(const Model& model, const Assignment& assignment, std::span<const double> state,
                           double time);

class Events {
 public:
  /// The goals are conditions that end a cascade. With a timetable, only its watched events are tested. The model must
  /// outlive this.
  Events(const Model& model, Counts counts, std::span<const NodeId> goals = {}, const Timetable* timetable = nullptr);

  /// By tested event: whether its condition counts as having held before the start.
  [[nodiscard]] std::vector<bool> held_at_start() const;
  [[nodiscard]] std::vector<bool> holding(std::span<const double> state, double time = 0);

  /// Fires the events whose conditions have turned true and those that are `due` by the timetable, and then those that
  /// these set off. `before` hears of each. Returns the first goal that holds on the way. Throws ComputationError if a
  /// value is unusable.
  std::optional<std::size_t> settle(std::span<double> state, std::vector<bool>& held, double time = 0,
                                    std::span<const Firing> due = {},
                                    const std::function<void(std::size_t)>& before = {});

  /// From now on the events make their draws with this, which must outlive its use, and do not take their means.
  void draw_with(const DrawSampler& sampler) { sampler_ = &sampler; }

 private:
  void assign(std::size_t event, std::span<double> state, double time);

  const Model& model_;
  Counts counts_;
  const DrawSampler* sampler_ = nullptr;
  std::vector<int> tested_;
  Evaluator conditions_;  ///< of those events, and then the goals
  std::vector<Evaluator> assignments_;
};

}  // namespace shoal
