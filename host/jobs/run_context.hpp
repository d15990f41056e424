// How one command's jobs are spread over ranks or shards, and kept for a later start. Every process runs the same
// analysis, and so comes to the same jobs in the same order.
#pragma once

#include "host/jobs/job.hpp"
#include "host/jobs/journal.hpp"
#include "host/jobs/message_stats.hpp"
#include "host/jobs/ranks.hpp"
#include "host/jobs/stop_request.hpp"

namespace shoal {

/// The part `number` of `count`, from 1.
struct Shard {
  std::uint64_t number;
  std::uint64_t count;
};

class RunContext {
 public:
  using Clock = WorkQueue::Clock;

  struct Plan {
    Ranks* ranks = nullptr;
    std::optional<Shard> shard;
    bool is_merging = false;  ///< every last job must be whole in the journal
    bool has_checkpoint = false;
    std::optional<double> save_every;  ///< seconds; by default a minute, or more if saving holds the work up
    int format = saved_format;         ///< of the saved work, which must be continued with the jobs of that version
  };

  RunContext(const Plan& how, Entries saved, StopRequest& stopping)
      : plan(how), journal(std::move(saved)), stop_request(stopping) {}

  const Plan plan;
  Journal journal;
  StopRequest& stop_request;
  std::uint64_t restored_steps = 0;
  std::vector<std::uint64_t> loop_keys;  ///< their keys
  MessageStats message_stats;

  [[nodiscard]] bool is_first_rank() const { return plan.ranks == nullptr || plan.ranks->rank == 0; }
  [[nodiscard]] bool is_stopping() const { return stop_request.is_asked; }
  [[nodiscard]] bool concerns(JobRole role) const {
    return role >= (plan.ranks != nullptr ? JobRole::step : JobRole::round);
  }
  [[nodiscard]] bool keeps_jobs() const { return is_first_rank() && (plan.has_checkpoint || plan.shard); }
  /// What this shard saves. The loop checkpoints are the same in all shards, so only the first has them.
  [[nodiscard]] Entries entries_of_shard() const;

  /// Tells a key from its earlier uses, such as at other points of a sweep.
  std::uint64_t numbered(std::uint64_t key);
  /// A new tag, for the messages of the next job.
  int next_tag() { return tag_ = (tag_ + 1) % Ranks::tags; }

  [[nodiscard]] Clock::time_point next_save() const;
  /// Takes note of a save that has held the work up from `began` until now.
  void note_save(Clock::time_point began);

  /// A monitor that turns the wish of `own` to stop into a halt, and stops only after the time of grace.
  Monitor with_grace(Monitor own);

 private:
  std::map<std::uint64_t, std::uint64_t> uses_;
  int tag_ = 0;
  Clock::time_point saved_ = Clock::now();
  std::chrono::duration<double> last_pause_{0};
};

}  // namespace shoal
