// Work that can be divided in any way: independent items, whose results are tallied exactly.
#pragma once

#include <limits>

#include "host/jobs/work_queue.hpp"
#include "host/support/archive.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Lists what the items have given so far, with Archive::tally, tallies and marked.
using Tallies = std::function<void(Archive&)>;

/// What an analysis needs of a job.
enum class JobRole : unsigned char {
  local,  ///< too small to be worth a message: every process does it all
  step,   ///< ranks share it, and each gets the result. It is not saved; see LoopCheckpoint.
  round,  ///< likewise, and checkpoints keep it
  last,   ///< no later job depends on it, so shards may share it too, and only the first rank gets the result
};

struct Job {
  JobRole role = JobRole::local;
  std::uint64_t key = 0;  ///< of all that sets it apart within its command, but for the number of runs
  std::uint64_t groups = 1;
  std::uint64_t runs = 1;
  Tallies tallies;
  std::uint64_t step_budget = std::numeric_limits<std::uint64_t>::max();  ///< past it, the rest is not done
};

/// Runs items from `queue` until it is empty or a checkpoint is due. Adds the steps that it took to `steps`.
using WorkPeriod = std::function<void(WorkQueue& queue, std::uint64_t& steps)>;

struct JobEnd {
  std::uint64_t steps = 0;
  bool is_partial = false;  ///< this process has only a part of the tallies, and must not evaluate them
};

JobEnd run_job(const Job& job, const EngineOptions& options, const WorkPeriod& period);

/// Lets checkpoints keep the state of a loop over steps. Every rank must have the same state.
class LoopCheckpoint {
 public:
  /// Reads the state, if a checkpoint has it. `state` lists it.
  LoopCheckpoint(const EngineOptions& options, std::uint64_t key, std::function<void(Archive&)> state);

  /// Where the loop could go on from. Throws Interrupted if the run is to end here.
  void pass();
  /// Records the final state, after the loop.
  void finish();

 private:
  RunContext* context_;
  std::uint64_t key_ = 0;
  std::function<void(Archive&)> state_;
};

}  // namespace shoal
