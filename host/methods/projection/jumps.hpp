// The jumps that can follow a state, with the events that they set off, as the steppers would make them.
#pragma once

#include <optional>

#include "host/methods/projection/diffusion.hpp"
#include "host/model/reactions/events.hpp"
#include "host/model/reactions/outcomes.hpp"

namespace shoal {

class JumpEnumerator {
 public:
  /// Each move lasts only during its visit.
  using Visit = std::function<void(const Move&)>;

  /// The goals are conditions. With a lattice, the jumps are those that stand for the SDE there. Throws InputError if
  /// the model is no such process. It must outlive this.
  explicit JumpEnumerator(const Model& model, std::span<const NodeId> goals = {},
                          const std::optional<Lattice>& lattice = {});

  /// Visits the initial states, after the draws and the events at the start, with their probabilities for rates.
  void for_each_start(const Visit& visit);
  /// What the events at the start make of this state, if they draw nothing. It lasts until the next call.
  Move start() { return start(model_.initial_state()); }
  Move start(std::vector<double> initial);
  /// From now on, rates and conditions are taken at this time.
  void set_time(double time) { time_ = time; }
  /// Visits the states after the events that the clock sets off between two neighbouring instants, likewise.
  void across(std::span<const double> state, double before, double after, const Visit& visit);
  [[nodiscard]] const Timetable& timetable() const { return timetable_; }
  /// Throws ComputationError if a rate, a burst or an event's value is unusable.
  void for_each(std::span<const double> state, const Visit& visit);

 private:
  void add_bursts(std::size_t reaction, std::span<const double> state);

  const Model& model_;
  Evaluator rates_;
  std::vector<std::optional<Evaluator>> burst_sizes_;  ///< by reaction
  Timetable timetable_;
  std::unique_ptr<Outcomes> outcomes_;  ///< stays where it is, since the events refer to it
  Events events_;
  std::optional<LatticeDiffusion> diffusion_;
  double time_ = 0;
  std::vector<double> next_;
};

}  // namespace shoal
