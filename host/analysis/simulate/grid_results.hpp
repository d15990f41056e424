// What the runs of one ensemble have given at the output times, for each point of a sweep.
#pragma once

#include <deque>
#include <mutex>

#include "host/analysis/simulate/agent_tally.hpp"
#include "host/analysis/simulate/readings.hpp"
#include "host/analysis/simulate/run_rows.hpp"
#include "host/analysis/simulate/tally.hpp"
#include "host/analysis/simulate/transmission_tally.hpp"
#include "host/engine/ensemble/observer.hpp"

namespace shoal {

class GridResults {
 public:
  struct Plan {
    std::size_t points;
    /// Each point has one run, whose values are kept as they are. Tallies of them would take twenty times the memory.
    bool keeps_values;
    bool has_differences;
  };

  /// There is a model, with its readings, for each point or one for all. Throws InputError if the results would be too
  /// large.
  GridResults(std::span<const Model> models, std::vector<Readings> readings, SimulateOptions options, Plan plan);

  [[nodiscard]] std::unique_ptr<Observer> make_observer();
  void tallies(Archive& archive);

  // Once all runs are in.
  /// All but the paths and the diagnostics of the stepper.
  [[nodiscard]] Statistics statistics(std::size_t point) const;
  [[nodiscard]] std::vector<double> paths(std::size_t point) const;
  [[nodiscard]] std::vector<double> take_paths(std::size_t point) { return std::move(paths_[point]); }
  /// Of the reported names at the last time, and then of the summaries.
  [[nodiscard]] std::vector<Difference> differences(std::size_t point) const;
  /// Whether statistics(point) has a warning. The means must have been asked for.
  [[nodiscard]] bool is_doubtful(std::size_t point) const;
  /// By point, time and name, if all points have the same names.
  [[nodiscard]] std::span<const double> means();
  /// By point and summary.
  [[nodiscard]] std::vector<double> summary_means() const;

 private:
  class GridObserver;
  /// The tallies of all names at one time of one point.
  using Row = std::vector<Tally>;

  [[nodiscard]] const Readings& readings_of(std::size_t point) const {
    return readings_[readings_.size() > 1 ? point : 0];
  }
  [[nodiscard]] std::size_t names_of(std::size_t point) const { return readings_of(point).names.size(); }
  [[nodiscard]] std::size_t outputs() const { return options_.times.size(); }
  [[nodiscard]] std::uint64_t observed_runs() const;
  [[nodiscard]] std::span<const double> values_of(std::size_t point) const;
  [[nodiscard]] std::size_t first_summary(std::size_t point) const;
  void add_summaries_in_time(std::size_t point, Statistics& statistics) const;
  void add_run_summaries(std::size_t point, Statistics& statistics) const;

  std::vector<Readings> readings_;
  SimulateOptions options_;
  Plan plan_;
  double initial_time_;
  std::mutex mutex_;
  std::vector<Row> rows_;       ///< by point and time, unless it keeps values
  std::vector<double> values_;  ///< by point, time and name: those, or else the means once they are asked for
  std::vector<std::vector<double>> paths_;       ///< by point, unless it keeps values
  std::deque<AgentTally> agents_;                ///< like the rows, or none
  std::deque<TransmissionTally> transmissions_;  ///< by point, or none
  std::vector<std::uint8_t> has_path_;           ///< by point and run
  RunRows run_rows_;
  std::vector<double> observations_;  ///< by point, run, time and column
  std::vector<std::uint8_t> is_observed_;
};

}  // namespace shoal
