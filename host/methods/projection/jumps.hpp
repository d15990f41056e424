// The jumps that can follow a state, with the events that they set off, as the steppers would make them.
#pragma once

#include <optional>

#include "host/methods/projection/diffusion.hpp"
#include "host/model/reactions/events.hpp"

namespace shoal {

class JumpEnumerator {
 public:
  /// The goals are conditions. With a lattice, the jumps are those that stand for the SDE there. Throws InputError if
  /// the model is no such process. It must outlive this.
  explicit JumpEnumerator(const Model& model, std::span<const NodeId> goals = {},
                          const std::optional<Lattice>& lattice = {});

  /// The initial state, after the events that fire at the start. It lasts until the next call, like all moves.
  Move start() { return start(model_.initial_state()); }
  Move start(std::vector<double> initial);
  /// From now on, rates and conditions are taken at this time.
  void set_time(double time) { time_ = time; }
  /// The state after the events that the clock sets off between two neighbouring instants.
  std::span<const double> across(std::span<const double> state, double before, double after);
  [[nodiscard]] const Timetable& timetable() const { return timetable_; }
  /// Throws ComputationError if a rate or an event's value is unusable.
  void for_each(std::span<const double> state, const std::function<void(const Move&)>& visit);

 private:
  const Model& model_;
  Evaluator rates_;
  Timetable timetable_;
  Events events_;
  std::optional<LatticeDiffusion> diffusion_;
  double time_ = 0;
  std::vector<double> next_;
};

}  // namespace shoal
