// Runs an ensemble of trajectories on all cores.
#pragma once

#include <limits>
#include <memory>

#include "host/ensemble/network.hpp"

namespace shoal {

/// Which trajectory of an ensemble.
struct RunId {
  std::size_t group;  ///< a point of a sweep, or a box
  std::uint64_t run;
  int lane;  ///< below `most_lanes`, and not shared with another unfinished trajectory of the same observer
};
constexpr int most_lanes = kernels::cpu::most_lanes;

/// Uniform numbers in [0, 1) for one trajectory's starting state.
class StartDraws {
 public:
  StartDraws(std::uint64_t seed, std::uint64_t trajectory) : seed_(seed), trajectory_(trajectory) {}
  double next();

 private:
  std::uint64_t seed_;
  std::uint64_t trajectory_;
  std::uint64_t drawn_ = 0;
};

/// What one thread keeps of its trajectories. They come in no fixed order, so it must merge exactly.
class Observer {
 public:
  Observer() = default;
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  virtual ~Observer() = default;

  /// May move the species away from their initial counts.
  virtual void place(std::size_t /*group*/, StartDraws& /*draws*/, std::span<double> /*species*/) {}
  /// `values` holds the species and the observables; when averaging, then their means and their variances
  /// over the time since the previous output.
  virtual void record(const RunId& id, int output, std::span<const double> values) = 0;
  /// Hands over what it has gathered. Threads may call this at the same time.
  virtual void flush() = 0;
};

struct Ensemble {
  std::span<const Network> networks;  ///< one for each group, or one for all
  std::size_t groups = 1;
  std::uint64_t runs = 1;  ///< in each group
  std::span<const double> times;
  bool averaging = false;
  std::uint64_t first_trajectory = 0;  ///< ensembles whose trajectory numbers do not overlap are independent
  std::uint64_t step_budget = std::numeric_limits<std::uint64_t>::max();
};

struct Outcome {
  Effort effort;
  bool over_budget = false;              ///< the observers have then seen only a part, to be thrown away
  std::vector<Diagnostics> diagnostics;  ///< by network
};

/// Throws ComputationError as soon as any trajectory fails.
Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options,
                     const std::function<std::unique_ptr<Observer>()>& make_observer);

/// The options for part `index` of `parts` equal parts of a job, whose monitor hears of the whole.
EngineOptions for_part(EngineOptions options, std::size_t index, std::size_t parts);

}  // namespace shoal
