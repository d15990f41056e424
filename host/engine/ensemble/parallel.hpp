// Shares work that is no trajectory of the kernels among the cores.
#pragma once

#include <future>

#include "host/jobs/job.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Starts one of so many threads. Throws ComputationError if the system refuses.
std::future<void> start_thread(std::function<void()> work, std::size_t threads);

/// Calls work(k, poll) for each k below `count`. The monitor hears from the calling thread only.
void share_out(std::size_t count, const EngineOptions& options,
               const std::function<void(std::size_t, const Poll&)>& work);

/// The items of a job that one thread takes.
class WorkItems {
 public:
  struct Item {
    std::size_t group;
    std::uint64_t run;
  };

  WorkItems(WorkQueue& from, std::uint64_t claim_size, const Poll& polling, std::atomic<double>& done)
      : queue_(from), claim_size_(claim_size), poll_(polling), done_(done) {}
  WorkItems(const WorkItems&) = delete;
  WorkItems& operator=(const WorkItems&) = delete;
  ~WorkItems() { queue_.give_back(claim_); }

  /// The last one then counts as finished. Nothing at the end of the work period.
  std::optional<Item> next();
  /// Whether the work period is ending. An item may then be left half done with its state in the tallies, and the
  /// thread asks for no other.
  [[nodiscard]] bool is_closing() const { return queue_.is_closing(); }
  /// Tells the monitor what share of the present item is done.
  void tell(double share);
  [[nodiscard]] const Poll& poll() const { return poll_; }

  std::uint64_t steps = 0;  ///< that it has taken

 private:
  WorkQueue& queue_;
  std::uint64_t claim_size_;
  const Poll& poll_;
  std::atomic<double>& done_;
  ItemRange claim_;  ///< from the present item on
  bool has_item_ = false;
  double told_ = 0;
};

/// Calls `work` on each core, in each work period. Returns whether this process has only a part of the tallies.
bool share_job(const Job& job, const EngineOptions& options, const std::function<void(WorkItems&)>& work,
               RunStats& stats);

}  // namespace shoal
