// Stretches of time in which nothing switches by the clock, and in which no step can pass over a pulse.
#pragma once

#include "host/meanfield/transitions.hpp"
#include "host/model/evaluator.hpp"

namespace shoal {

/// Between a time at which it holds and one at which it does not: a last one at which it does, to the last bit.
double last_time_that(const std::function<bool(double)>& holds, double from, double until);

class TimeWindows {
 public:
  explicit TimeWindows(Transitions& transitions);

  /// The state gives the parameters that events set.
  double end_of_window(std::span<const double> state, double from, double until);
  bool switches_between(std::span<const double> state, double from, double until);

 private:
  /// Of the rates and the conditions, those that read the time and no species.
  struct Nodes {
    std::vector<NodeId> switches;
    std::vector<NodeId> curves;

    explicit Nodes(const Transitions& transitions);
  };

  TimeWindows(Transitions& transitions, const Nodes& nodes);
  bool is_window(std::span<const double> state, double from, double until);

  Evaluator switches_;
  Evaluator curves_;
  Evaluator bounds_;            ///< whether no switch has a step, and then each curve's least and greatest value
  std::vector<double> scales_;  ///< by curve: its largest size so far
};

}  // namespace shoal
