// Ensembles that run one after another, each on random streams of its own.
#pragma once

#include "host/engine/engine.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// The species and observables at the end of each run, and then its words.
struct Ends {
  std::size_t width;
  std::vector<double> values;
  Outcome outcome;

  [[nodiscard]] std::size_t size() const { return values.size() / width; }
  [[nodiscard]] std::span<const double> operator[](std::size_t run) const {
    return std::span(values).subspan(run * width, width);
  }
};

class EnsembleSequence {
 public:
  explicit EnsembleSequence(EngineOptions how) : options(std::move(how)) {}

  EngineOptions options;
  RunStats stats;

  /// Runs the ensemble that gives a result, and whose progress the monitor hears of.
  Outcome run_last(const Ensemble& ensemble, const ObserverFactory& make_observer, const Tallies& tallies);

  // The others are steps on the way.
  /// Each group has a list with a start for each of its runs, which take them in their order, and a room for
  /// their ends. The progress is shown if there is a monitor to hear of it.
  Outcome run_in_order(const Ensemble& ensemble, std::span<const std::span<double>> destinations,
                       const Monitor& monitor = {});
  /// Runs an ensemble for this long, and returns where its runs end, by group and run.
  Ends ends(const Network& network, const Starts* starts, std::size_t groups, std::uint64_t runs, double duration,
            const Monitor& monitor = {});
  /// The same with one run from each of the states, in their order.
  Ends ends_from(const Network& network, std::vector<double> states, double duration);

  /// Uniform numbers for the host.
  kernels::StartDraws draws() { return {options.seed, next_trajectory_++}; }

  /// Where the sequence stands in its random streams.
  struct Position {
    std::uint64_t next_trajectory;
  };
  [[nodiscard]] Position position() const { return {next_trajectory_}; }
  /// The ensembles from here on repeat the random numbers of those since then.
  void return_to(Position earlier) { next_trajectory_ = earlier.next_trajectory; }

  /// Saves or restores all but the statistics of the run.
  void archive(Archive& archive) { archive(next_trajectory_, steps_each_); }
  /// A checkpoint for a loop over steps that begins here. `key` is a digest of all else that decides the loop's course.
  LoopCheckpoint loop_checkpoint(std::uint64_t key, const std::function<void(Archive&)>& state);

 private:
  /// Runs one ensemble on the way.
  Outcome run_step(const Ensemble& ensemble, std::span<const std::span<double>> destinations, const Monitor& monitor);
  Outcome run_with(Ensemble ensemble, const EngineOptions& how, const ObserverFactory& make_observer,
                   const Sharing& sharing);
  /// Skips trajectory numbers, so that the first of so many runs takes the first of so many starts.
  void align(std::uint64_t runs) { next_trajectory_ += (runs - (next_trajectory_ % runs)) % runs; }

  gpu::Session gpu_session_;
  std::uint64_t next_trajectory_ = 0;
  double steps_each_ = 0;                                  ///< in a trajectory of the last step
  std::function<void()> poll_ = poll_of(options.monitor);  ///< a short ensemble never asks the monitor
};

}  // namespace shoal
