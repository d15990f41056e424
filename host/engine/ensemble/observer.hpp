// What an analysis keeps of an ensemble. Each CPU thread and each GPU has an observer of its own.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "host/numerics/statistics/key_counts.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "kernels/cpu/job.hpp"
#include "kernels/observers/boxes.hpp"

namespace shoal {

/// Which trajectory of an ensemble.
struct RunId {
  std::size_t group;  ///< a point of a sweep, or a box
  std::uint64_t run;
  int lane;  ///< below `most_lanes`, and not shared with another unfinished trajectory of the same observer
};
constexpr int most_lanes = kernels::cpu::most_lanes;

/// Trajectories come in no fixed order, so an observer must merge exactly. The two kinds below let a GPU
/// sum up trajectories where they are; a trajectory goes either to record() or into those sums.
class Observer {
 public:
  Observer() = default;
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  virtual ~Observer() = default;

  /// `values` holds the species and the observables; when averaging, then their means and their variances
  /// over the time since the previous output.
  virtual void record(const RunId& id, int output, std::span<const double> values) = 0;
  /// Hands over what it has gathered. Threads may call this at the same time.
  virtual void flush() = 0;
};

using ObserverFactory = std::function<std::unique_ptr<Observer>()>;

/// One of the values at one output, over the runs of one group.
struct CellId {
  std::size_t group;
  int output;
  int quantity;
};

/// Needs only the distribution of each cell.
class DistributionObserver : public Observer {
 public:
  /// This many of each group's first runs must go to record() all the same.
  [[nodiscard]] virtual std::uint64_t recorded_runs() const = 0;
  /// Whether add_values must follow add_moments.
  [[nodiscard]] virtual bool wants_values(int output) const = 0;
  virtual void add_moments(const CellId& cell, const Moments& moments) = 0;
  /// The keys are the bits of the values.
  virtual void add_values(const CellId& cell, const KeyCounts& values) = 0;
};

/// Keeps nothing: for ensembles of which only the RunStats matter.
class NullObserver final : public DistributionObserver {
 public:
  [[nodiscard]] std::uint64_t recorded_runs() const override { return 0; }
  [[nodiscard]] bool wants_values(int /*output*/) const override { return false; }
  void record(const RunId& /*id*/, int /*output*/, std::span<const double> /*values*/) override {}
  void add_moments(const CellId& /*cell*/, const Moments& /*moments*/) override {}
  void add_values(const CellId& /*cell*/, const KeyCounts& /*values*/) override {}
  void flush() override {}
};

/// Needs only the box in which each trajectory is at its one output.
class TransitionObserver : public Observer {
 public:
  explicit TransitionObserver(std::vector<kernels::BoxAxis> axes) : axes_(std::move(axes)) {}

  [[nodiscard]] const std::vector<kernels::BoxAxis>& axes() const { return axes_; }
  /// The keys are those of kernels::Transition.
  virtual void add_transitions(const KeyCounts& transitions) = 0;

 protected:
  [[nodiscard]] std::uint64_t key_of(const RunId& id, std::span<const double> values) const {
    const kernels::BoxGrid grid{axes_.data(), static_cast<int>(axes_.size())};
    return grid.transition(id.group, [&](int species) { return values[species]; }).key;
  }

 private:
  std::vector<kernels::BoxAxis> axes_;
};

}  // namespace shoal
