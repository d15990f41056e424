// Stretches of time in which nothing switches by the clock, and in which no step can pass over a pulse.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/model/expression/evaluator.hpp"
#include "host/model/reactions/timetable.hpp"

namespace shoal {

/// Bisects between a time at which the condition holds and one at which it does not. Returns a last time at which it
/// does, to the last bit.
double last_time_that(const std::function<bool(double)>& holds, double from, double until);

/// When the output for this time is taken: a little late, so that an output at 0.3 comes after an event at 3 * 0.1.
double due_time(double time);

/// How the species change. In the mean field they move with the time. In a jump process they stand still, so that a
/// formula which mixes them with the time has windows too.
enum class SpeciesMotion : bool { continuous, by_jumps };

class TimeWindows {
 public:
  /// The rates are in this copy of the model's graph. The timetable must outlive this.
  TimeWindows(Graph graph, const Model& model, std::span<const NodeId> rates, const Timetable& timetable,
              SpeciesMotion motion);
  /// The windows of the model's jump process.
  TimeWindows(const Model& model, const Timetable& timetable);

  /// The entries of the state that the windows depend on.
  [[nodiscard]] const std::vector<int>& entries_read() const { return entries_read_; }
  double end_of_window(std::span<const double> state, double from, double until);
  bool switches_between(std::span<const double> state, double from, double until);

 private:
  /// The parts of the rates and the conditions that read the time.
  struct Nodes {
    std::vector<NodeId> switches;
    std::vector<NodeId> curves;
  };

  static Nodes nodes_of(Graph& graph, const Model& model, std::span<const NodeId> rates, const Timetable& timetable,
                        SpeciesMotion motion);
  void note_sizes(std::span<const double> state, double time);
  bool is_window(std::span<const double> state, double from, double until);

  const Timetable& timetable_;
  Nodes nodes_;
  std::vector<int> entries_read_;
  Evaluator switches_;
  Evaluator curves_;
  Evaluator bounds_;            ///< whether no switch has a step, then the range of each curve and of its slope
  std::vector<double> scales_;  ///< by curve: its largest size so far
};

}  // namespace shoal
