// Runs time-stepping agents forward.
#pragma once

#include "host/model/stepping/dynamics.hpp"
#include "host/support/monitor.hpp"
#include "kernels/random/stream.hpp"

namespace shoal::abm {

using Stream = kernels::Stream<double>;

enum class Ending : unsigned char { complete, over_limit, exploded, invalid };

/// Draws trajectories from the prior. Each thread needs its own.
class Forward {
 public:
  explicit Forward(const Dynamics& dynamics);

  /// Makes one try, which stops as soon as it breaks the limit, outgrows `most_in_state` or meets bad probabilities.
  Ending attempt(Stream& stream, Limit limit);

  /// Tries until a run keeps the model's limit, and returns how often. Throws InputError and ComputationError.
  std::uint64_t run(Stream& stream, const Poll& poll);

  /// Throws the InputError for a try that met bad probabilities.
  [[noreturn]] void reject() const { chooser_.reject(stopped_time_, stopped_state_, counts_); }

  /// The trajectory of the last try, as far as it came.
  [[nodiscard]] const Trajectory& trajectory() const { return trajectory_; }
  [[nodiscard]] std::uint64_t actions_taken() const { return actions_taken_; }

  /// Called for each occupied state before its agents act.
  std::function<void(int state, const Choice&)> watcher;

 private:
  Ending start(Stream& stream, Limit limit);
  Ending step(int time, Stream& stream, Limit limit);
  Ending choose(int time, int state, std::span<const double> probabilities, Stream& stream, Limit limit);
  Ending act(int time, int state, int action, int count, Limit limit);
  Ending arrive(int state, int count, Limit limit);
  void turn_over();

  const Dynamics& dynamics_;
  Chooser chooser_;
  std::vector<int> counts_, next_counts_;      ///< by state
  std::vector<int> occupied_, next_occupied_;  ///< states
  std::vector<std::int64_t> sums_;
  Trajectory trajectory_;
  std::uint64_t actions_taken_ = 0;
  int stopped_time_ = 0;
  int stopped_state_ = 0;
};

/// Calls visit(time, counts) for each time of a complete trajectory. The counts are by state, and then by the action
/// that was taken in the step before.
void for_each_time(const Dynamics& dynamics, const Trajectory& trajectory,
                   const std::function<void(int, std::span<const double>)>& visit);

}  // namespace shoal::abm
