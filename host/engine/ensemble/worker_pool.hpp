// The workers of one ensemble, CPU threads or GPUs, and the queues from which they take its trajectories.
#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>

#include "host/engine/ensemble/ensemble.hpp"
#include "host/engine/ensemble/observer.hpp"
#include "host/jobs/work_queue.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// The groups whose networks have one structure. Their runs, one group after another, make up a queue.
struct Batch {
  const Structure* structure;
  std::vector<std::size_t> groups;
  std::size_t earlier = 0;  ///< the groups of the batches before it
};

std::vector<Batch> batches_of(const Ensemble& ensemble);

/// Positions in the queue of one batch, in one stage of the job.
struct Claim {
  std::size_t batch = 0;
  Stage stage{};  ///< it begins where the batch does
  std::uint64_t next = 0;
  std::uint64_t end = 0;

  [[nodiscard]] bool empty() const { return next == end; }
};

class TrajectoryFailed : public ComputationError {
 public:
  TrajectoryFailed(const std::string& message, const kernels::Fault& cause) : ComputationError(message), fault(cause) {}

  kernels::Fault fault;
};

/// The tallies of a worker, by network.
using DiagnosticsTallies = std::map<std::size_t, DiagnosticsTally>;

/// Runs on a thread of its own, unless it is the only one and needs none.
class Worker {
 public:
  Worker() = default;
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  /// Runs what it can claim, until none is left or the worker pool is stopping.
  virtual void work(Observer& observer, DiagnosticsTallies& tallied_diagnostics) = 0;
  /// How many trajectories' worth it has run. Another thread may ask.
  [[nodiscard]] virtual double progress() const = 0;
  /// Whether it may go long without calling WorkerPool::add_steps, so that another thread must inform the monitor.
  [[nodiscard]] virtual bool needs_thread() const = 0;
};

class WorkerPool {
 public:
  /// A pool for one work period or, without a queue, for the whole ensemble.
  WorkerPool(const Ensemble& to_run, const EngineOptions& how, WorkQueue* queue);

  const Ensemble& ensemble;
  const EngineOptions& options;
  const std::vector<Batch> batches;

  /// What the kernels need to know of the run. `times` is where they find the ensemble's output times.
  [[nodiscard]] kernels::Schedule schedule(const double* times) const;
  /// About how many trajectories will fall to this process.
  [[nodiscard]] std::uint64_t share() const { return queue_.share(); }
  /// The trajectory at a position of the claim's queue.
  [[nodiscard]] RunId run_at(const Claim& claim, std::uint64_t position, int lane = 0) const {
    return {.group = batches[claim.batch].groups[claim.stage.group_at(position)],
            .run = claim.stage.run_at(position),
            .lane = lane};
  }
  /// Names a trajectory for a message, such as "(run 5 of seed 1)".
  [[nodiscard]] std::string name_of(const RunId& id) const;

  // For the workers, from any thread.
  /// Claims up to `count` trajectories from the queue.
  Claim claim(std::uint64_t count);
  /// Whether to begin no more trajectories.
  [[nodiscard]] bool is_closing() const { return queue_.is_closing(); }
  void give_back(Claim& claim);
  void add_steps(std::uint64_t steps);
  /// For steps that were added, and are to be taken again.
  void take_back_steps(std::uint64_t steps) { steps_ -= steps; }
  void fail(const RunId& id, const kernels::Fault& fault, const double* state);
  void fail(const RunId& id, std::exception_ptr failure);
  [[nodiscard]] bool is_stopping() const { return stopping_; }

  /// Runs the workers to their end, and keeps the monitor informed. Throws what they throw,
  /// TrajectoryFailed and Interrupted.
  Outcome run(std::span<const std::unique_ptr<Worker>> workers, const ObserverFactory& make_observer);

 private:
  void employ(Worker& worker, const ObserverFactory& make_observer);
  void supervise(const ObserverFactory& make_observer);
  void inform_monitor();

  std::span<const std::unique_ptr<Worker>> workers_;
  std::chrono::steady_clock::time_point informed_;
  bool is_alone_ = false;  ///< one worker, on the calling thread
  bool is_wanted_ = true;  ///< by the monitor
  std::optional<WorkQueue> whole_;
  WorkQueue& queue_;
  std::atomic<bool> stopping_ = false;
  std::atomic<std::uint64_t> steps_ = 0;
  std::mutex mutex_;  ///< guards the rest
  std::vector<DiagnosticsTally> tallied_diagnostics_;
  std::map<std::uint64_t, std::exception_ptr> faults_;  ///< by trajectory
};

/// Evaluates the tallied diagnostics of a whole ensemble. Throws as DiagnosticsTally::diagnose does.
std::vector<Diagnostics> diagnose(const Ensemble& ensemble, const Outcome& outcome);

}  // namespace shoal
