// The items of a job that one process may work on. It works in work periods: at the end of each, all that it took and
// did not give back is finished and tallied, so the tallies can be saved or sent.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <vector>

#include "host/jobs/item_set.hpp"

namespace shoal {

/// Some of the runs of every group. In the queue they stand one group after another.
struct Stage {
  std::uint64_t begin;  ///< its position there
  std::uint64_t first_run;
  std::uint64_t runs;

  // Of the item so far from its beginning.
  [[nodiscard]] std::uint64_t group_at(std::uint64_t offset) const { return offset / runs; }
  [[nodiscard]] std::uint64_t run_at(std::uint64_t offset) const { return first_run + (offset % runs); }
};

/// The order of a job's items. Runs that are added to a finished job are a further stage, so no item moves.
struct ItemOrder {
  std::uint64_t groups = 1;
  std::vector<std::uint64_t> cuts;  ///< the runs up to the end of each stage

  [[nodiscard]] std::uint64_t size() const { return groups * cuts.back(); }
  [[nodiscard]] Stage stage_at(std::uint64_t position) const;
};

class WorkQueue {
 public:
  using Clock = std::chrono::steady_clock;

  /// How a process learns of the work that it shares with others.
  struct Source {
    std::function<ItemRange(std::uint64_t count)> more;  ///< about so many; none if none is left
    std::function<bool()> is_stopping;
    std::function<double(double own)> progress;  ///< of the job, from the items' worth of this work period
    std::uint64_t share;                         ///< about how many items will fall to this process
  };

  /// A queue of all the items, for one work period.
  explicit WorkQueue(ItemOrder items);
  WorkQueue(ItemOrder items, Source source);

  const ItemOrder order;

  // For the workers, from any thread.
  /// Takes up to `count` items; none if none is left or the work period is closing.
  ItemRange take(std::uint64_t count);
  void give_back(ItemRange range);
  /// Workers then finish what they have begun, and give back the rest.
  [[nodiscard]] bool is_closing() const { return is_closing_.load(std::memory_order_relaxed); }
  void close();
  /// Closes the work period if its time is up. Returns the job's progress, from the items' worth that the work period
  /// has done.
  double oversee(double own);
  [[nodiscard]] std::uint64_t share() const { return source_.share; }

  // Between work periods.
  void begin_period(Clock::time_point deadline);
  /// Takes back all that the work period took, none of which was tallied.
  void undo_period();
  /// Returns what was finished.
  ItemSet end_period();
  [[nodiscard]] bool is_exhausted() const { return is_dry_ && pool_.empty(); }

 private:
  Source source_;
  std::mutex mutex_;
  ItemSet pool_;
  ItemSet held_;  ///< the pool, and what the work period has taken from it
  bool is_dry_ = false;
  Clock::time_point deadline_ = Clock::time_point::max();
  std::atomic<bool> is_closing_ = false;
};

}  // namespace shoal
