// Carries the distribution of a jump process forward in time, through its rates and events that read the time.
#pragma once

#include <optional>

#include "host/methods/projection/evolution.hpp"
#include "host/methods/projection/truncation.hpp"
#include "host/model/reactions/time_windows.hpp"
#include "host/numerics/markov/uniformisation.hpp"
#include "shoal/master.hpp"

namespace shoal {

/// Why the states of the model cannot be listed, if an event stores the random time at which it fires.
std::optional<std::string> obstacle_to_time_course(const Model& model);

class TimeCourse {
 public:
  /// All three arguments must outlive this. It runs up to the last of the options' times, which are elapsed ones.
  TimeCourse(const Model& model, Truncation& truncation, const MasterOptions& options);

  /// Advances to a later time, and through the events that fire at it.
  void advance_to(double time);

  /// The probability of each state of the truncation. States that were added last may be missing, and have the
  /// probability 0.
  [[nodiscard]] const std::vector<double>& distribution() const { return distribution_; }
  /// The probability of having crossed a bound.
  [[nodiscard]] double lost() const { return lost_; }
  /// The multiplications so far.
  [[nodiscard]] double work() const { return work_ + stepping_work_; }
  /// How often the states have been numbered anew.
  [[nodiscard]] std::size_t restarts() const { return restarts_; }

 private:
  /// A distribution after a step, and by species the probability that has crossed its bound in the step.
  struct Trial {
    std::vector<double> distribution;
    std::vector<double> lost;

    /// Gives the multiplications that it took.
    double advance(Evolution& evolution, std::size_t states, double duration);
  };

  /// One state for each combination of the entries that the windows depend on.
  [[nodiscard]] std::vector<std::vector<double>> distinct_states() const;
  void fire_events(double before, double after);
  void step_at_constant_rates(double until);
  void step_at_varying_rates(double until);
  bool resolves_rates(double end);
  /// Takes the step, unless the bounds lose too much in it and are widened.
  bool accept(Trial trial, double end);
  void count_work();

  const Model& model_;
  Truncation& truncation_;
  const MasterOptions& options_;
  double horizon_;
  bool reads_time_;
  bool has_varying_rates_;  ///< they change between switches too
  Evaluator laws_;
  TimeWindows windows_;
  Poll poll_;

  double now_ = 0;
  std::vector<double> distribution_;
  double lost_ = 0;
  std::optional<Evolution> evolution_;  ///< at constant rates: that of the present states
  double step_ = 0;                     ///< at varying rates: the length to try next
  double work_ = 0;                     ///< of listing the states
  double stepping_work_ = 0;
  int widenings_ = 0;
  std::size_t restarts_ = 0;
};

}  // namespace shoal
