#include "host/jobs/job.hpp"

#include "host/jobs/job_run.hpp"
#include "host/jobs/run_context.hpp"
#include "shoal/error.hpp"

namespace shoal {

JobEnd run_job(const Job& job, const EngineOptions& options, const WorkPeriod& period) {
  if (options.context != nullptr && options.context->concerns(job.role))
    return JobRun(*options.context, job, options.monitor).run(period);
  WorkQueue queue({.groups = job.groups, .cuts = {job.runs}});
  JobEnd end;
  period(queue, end.steps);
  return end;
}

LoopCheckpoint::LoopCheckpoint(const EngineOptions& options, std::uint64_t key, std::function<void(Archive&)> state)
    : context_(options.context), state_(std::move(state)) {
  if (context_ == nullptr) return;
  key_ = context_->loop_keys.emplace_back(context_->numbered(key));
  for (const Bytes& saved : context_->journal.find(key_)) {
    Archive in(*saved);
    state_(in);
    in.finish();
  }
}

void LoopCheckpoint::pass() {
  if (context_ == nullptr || !context_->is_first_rank()) return;
  const bool is_stopping = context_->is_stopping();
  if (is_stopping || WorkQueue::Clock::now() >= context_->next_save()) {
    const auto began = WorkQueue::Clock::now();
    finish();
    context_->note_save(began);
  }
  if (is_stopping) throw Interrupted();
}

void LoopCheckpoint::finish() {
  if (context_ == nullptr || !context_->keeps_jobs()) return;
  Archive out;
  state_(out);
  context_->journal.put(key_, std::move(out).written());
}

}  // namespace shoal
