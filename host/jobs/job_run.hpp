// One job of a run context, in one process: from what was saved of it to its whole tallies.
#pragma once

#include "host/jobs/dispatcher.hpp"

namespace shoal {

class JobRun {
 public:
  JobRun(RunContext& context, const Job& job, const Monitor& monitor);

  /// Throws Interrupted after saving, if the run context is halting.
  JobEnd run(const WorkPeriod& period);

 private:
  using Clock = RunContext::Clock;

  /// The queue, the items that are done, and their tallies.
  std::string record(Archive::Tallies tallies);
  void absorb(std::string_view record);
  /// The items that fall to this shard.
  ItemRange plan_queue();
  [[nodiscard]] bool is_over_budget() const { return steps_ > job_.step_budget; }
  [[nodiscard]] WorkQueue::Source source(std::function<ItemRange(std::uint64_t)> more,
                                         std::function<double(double)> progress);
  void work(const WorkPeriod& period, WorkQueue& queue);

  void lead(const WorkPeriod& period);
  void save();
  void note_save();
  void follow(const WorkPeriod& period);
  ItemRange ask(std::uint64_t count);
  void share_result();

  RunContext& context_;
  const Job& job_;
  const Monitor& monitor_;
  Ranks* ranks_;
  std::uint64_t key_;
  int tag_;
  ItemOrder order_;
  ItemSet wanted_;
  ItemSet open_;  ///< at the start
  ItemSet done_;
  std::uint64_t steps_ = 0;
  std::uint64_t claims_per_call_ = 1;
  Clock::time_point closed_ = Clock::now();  ///< when the last work period began no more items
  Clock::time_point called_ = Clock::now();
};

}  // namespace shoal
