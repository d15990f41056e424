// The workers of one ensemble, CPU threads or GPUs, and the queues from which they take its trajectories.
#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>

#include "host/ensemble/ensemble.hpp"
#include "host/ensemble/faults.hpp"
#include "host/ensemble/observer.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// The groups whose networks have one structure. Their runs, one group after another, make up a queue.
struct Batch {
  const Structure* structure;
  std::vector<std::size_t> groups;
};

std::vector<Batch> batches_of(const Ensemble& ensemble);

/// Positions in a batch's queue.
struct Claim {
  std::uint64_t next = 0;
  std::uint64_t end = 0;

  [[nodiscard]] bool empty() const { return next == end; }
};

class TrajectoryFailed : public ComputationError {
 public:
  using ComputationError::ComputationError;
};

/// By network.
using Strains = std::map<std::size_t, StrainTally>;

/// Runs on a thread of its own, unless it is the only one and needs none.
class Worker {
 public:
  Worker() = default;
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  /// Runs what it can claim, until none is left or the crew is stopping.
  virtual void work(Observer& observer, Strains& strains) = 0;
  /// How many trajectories' worth it has run. Another thread may ask.
  [[nodiscard]] virtual double progress() const = 0;
  /// Whether it may go long without calling Crew::add_steps, so that another thread must inform the monitor.
  [[nodiscard]] virtual bool needs_thread() const = 0;
};

class Crew {
 public:
  Crew(const Ensemble& to_run, const EngineOptions& how);

  const Ensemble& ensemble;
  const EngineOptions& options;
  const std::vector<Batch> batches;

  /// `times` is where the kernels find the ensemble's.
  [[nodiscard]] kernels::Schedule schedule(const double* times) const;
  [[nodiscard]] std::uint64_t queue_length(std::size_t batch) const {
    return batches[batch].groups.size() * ensemble.runs;
  }
  /// The trajectory at a position of a batch's queue.
  [[nodiscard]] RunId run_at(std::size_t batch, std::uint64_t position, int lane = 0) const {
    return {.group = batches[batch].groups[position / ensemble.runs], .run = position % ensemble.runs, .lane = lane};
  }

  // For the workers, from any thread.
  Claim claim(std::size_t batch, std::uint64_t count);
  void add_steps(std::uint64_t steps);
  void fail(const RunId& id, const kernels::Fault& fault, const double* state);
  [[nodiscard]] bool is_stopping() const { return stopping_; }

  /// Runs the workers to their end, and keeps the monitor informed. Throws what they throw,
  /// TrajectoryFailed, Interrupted, and at the very end what StrainTally::diagnose does.
  Outcome run(std::span<const std::unique_ptr<Worker>> workers, const ObserverFactory& make_observer);

 private:
  void employ(Worker& worker, const ObserverFactory& make_observer);
  void supervise(const ObserverFactory& make_observer);
  void inform_monitor();

  std::span<const std::unique_ptr<Worker>> workers_;
  std::chrono::steady_clock::time_point informed_;
  bool is_alone_ = false;  ///< one worker, on the calling thread
  bool is_wanted_ = true;  ///< by the monitor
  std::vector<std::atomic<std::uint64_t>> claimed_;
  std::atomic<bool> stopping_ = false;
  std::atomic<std::uint64_t> steps_ = 0;
  std::mutex mutex_;  ///< guards the rest
  std::vector<StrainTally> strains_;
  std::map<std::uint64_t, std::string> faults_;  ///< by trajectory
};

}  // namespace shoal
