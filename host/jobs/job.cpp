#include "host/jobs/job.hpp"

#include "host/jobs/job_run.hpp"
#include "host/jobs/run_context.hpp"
#include "shoal/error.hpp"

namespace shoal {

JobEnd run_job(const Job& job, const EngineOptions& options, const Shift& shift) {
  if (options.campaign != nullptr && options.campaign->concerns(job.role))
    return JobRun(*options.campaign, job, options.monitor).run(shift);
  Supply supply({.groups = job.groups, .cuts = {job.runs}});
  JobEnd end;
  shift(supply, end.steps);
  return end;
}

Milestone::Milestone(const EngineOptions& options, std::uint64_t key, std::function<void(Archive&)> state)
    : campaign_(options.campaign), state_(std::move(state)) {
  if (campaign_ == nullptr) return;
  key_ = campaign_->milestones.emplace_back(campaign_->numbered(key));
  for (const Bytes& saved : campaign_->journal.find(key_)) {
    Archive in(*saved);
    state_(in);
    in.finish();
  }
}

void Milestone::pass() {
  if (campaign_ == nullptr || !campaign_->is_first_rank()) return;
  const bool is_halting = campaign_->is_halting();
  if (is_halting || Supply::Clock::now() >= campaign_->next_save()) {
    const auto began = Supply::Clock::now();
    finish();
    campaign_->note_save(began);
  }
  if (is_halting) throw Interrupted();
}

void Milestone::finish() {
  if (campaign_ == nullptr || !campaign_->keeps_jobs()) return;
  Archive out;
  state_(out);
  campaign_->journal.put(key_, std::move(out).written());
}

}  // namespace shoal
