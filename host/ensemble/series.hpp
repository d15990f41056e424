// Ensembles that run one after another, each on random streams of its own.
#pragma once

#include "host/ensemble/engine.hpp"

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

/// Whether the monitor hears how far an ensemble has got.
enum class Progress : bool { hidden, shown };

class Series {
 public:
  explicit Series(EngineOptions how) : options(std::move(how)) {}

  EngineOptions options;
  Effort effort;

  Outcome run(const Ensemble& ensemble, const ObserverFactory& make_observer, Progress progress);
  /// Each group has a list with a start for each of its runs, which take them in their order. The progress is shown
  /// if there is a monitor to hear of it.
  Outcome run_in_order(const Ensemble& ensemble, const ObserverFactory& make_observer, const Monitor& monitor = {});
  /// By group and run.
  Ends ends(const Network& network, const Starts* starts, std::size_t groups, std::uint64_t runs, double duration,
            Progress progress = Progress::hidden);
  /// One run from each of the states, in their order.
  Ends ends_from(const Network& network, std::vector<double> states, double duration);

  /// Uniform numbers for the host.
  kernels::StartDraws draws() { return {options.seed, next_trajectory_++}; }

 private:
  Outcome run_with(Ensemble ensemble, EngineOptions how, const ObserverFactory& make_observer, Progress progress);
  /// So that the first of so many runs takes the first of so many starts.
  void align(std::uint64_t runs) { next_trajectory_ += (runs - (next_trajectory_ % runs)) % runs; }

  std::uint64_t next_trajectory_ = 0;
  std::function<void()> poll_ = poll_of(options.monitor);  ///< a short ensemble never asks the monitor
};

}  // namespace shoal
