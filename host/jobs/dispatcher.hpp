// The first rank's side of a job: it hands out the items as the ranks become free, and collects their reports.
#pragma once

#include <future>

#include "host/jobs/run_context.hpp"

namespace shoal {

/// What another rank says to the first.
struct RankCall {
  std::uint64_t key = 0;    ///< of the job that it is at
  std::uint64_t least = 0;  ///< items that it asks for; 0 in a report
  std::uint64_t most = 0;
  bool is_last = false;  ///< it leaves the job
  bool is_stopping = false;
  std::string report;  ///< the items that it has finished since its last, and their tallies

  void archive(Archive& archive) { archive(key, least, most, is_last, is_stopping, report); }
};

struct Grant {
  ItemRange range;
  bool is_stopping = false;

  void archive(Archive& archive) { archive(range.begin, range.end, is_stopping); }
};

class Dispatcher {
 public:
  /// With ranks, it answers them on a thread of its own.
  Dispatcher(RunContext& context, std::uint64_t key, int tag, ItemSet open);
  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;
  ~Dispatcher();

  /// Hands out up to `count` items for the first rank's own work.
  ItemRange grant(std::uint64_t count);
  /// Stops handing out items.
  void withdraw();
  /// The items that the others have been given.
  [[nodiscard]] std::uint64_t lent() const { return lent_; }

  /// Waits a moment for the others, and returns whether all have left. Their reports have then all come. Throws
  /// ComputationError if one is at another job.
  bool is_deserted(std::chrono::milliseconds patience);
  std::vector<std::string> take_reports();

 private:
  void serve();
  void answer(int from, RankCall call);

  RunContext& context_;
  std::uint64_t key_;
  int tag_;
  std::mutex mutex_;
  ItemSet open_;
  std::vector<std::string> reports_;
  std::atomic<std::uint64_t> lent_ = 0;
  std::atomic<bool> is_over_ = false;
  int present_ = 0;  ///< of the others
  MessageStats message_stats_;
  std::future<void> service_;
};

}  // namespace shoal
