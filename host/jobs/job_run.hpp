// One job of a campaign, in one process: from what was saved of it to its whole tallies.
#pragma once

#include "host/jobs/dispatcher.hpp"

namespace shoal {

class JobRun {
 public:
  JobRun(Campaign& campaign, const Job& job, const Monitor& monitor);

  /// Throws Interrupted after saving, if the campaign is halting.
  JobEnd run(const Shift& shift);

 private:
  using Clock = Campaign::Clock;

  /// The queue, the items that are done, and their tallies.
  std::string record(Archive::Tallies tallies);
  void absorb(std::string_view record);
  /// The items that fall to this shard.
  Stretch plan_queue();
  [[nodiscard]] bool is_over_budget() const { return steps_ > job_.step_budget; }
  [[nodiscard]] Supply::Source source(std::function<Stretch(std::uint64_t)> more,
                                      std::function<double(double)> progress);
  void work(const Shift& shift, Supply& supply);

  void lead(const Shift& shift);
  void save();
  void note_save();
  void follow(const Shift& shift);
  Stretch ask(std::uint64_t count);
  void share_result();

  Campaign& campaign_;
  const Job& job_;
  const Monitor& monitor_;
  Ranks* ranks_;
  std::uint64_t key_;
  int tag_;
  Queue queue_;
  Stretches wanted_;
  Stretches open_;  ///< at the start
  Stretches done_;
  std::uint64_t steps_ = 0;
  std::uint64_t claims_per_call_ = 1;
  Clock::time_point closed_ = Clock::now();  ///< when the last shift began no more items
  Clock::time_point called_ = Clock::now();
};

}  // namespace shoal
