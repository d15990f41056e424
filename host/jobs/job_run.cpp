#include "host/jobs/job_run.hpp"

#include <algorithm>

#include "shoal/error.hpp"

namespace shoal {

JobRun::JobRun(RunContext& context, const Job& job, const Monitor& monitor)
    : context_(context),
      job_(job),
      monitor_(monitor),
      ranks_(context.plan.ranks),
      key_(job.role == JobRole::step ? job.key : context.numbered(job.key)),
      tag_(context.next_tag()),
      order_{.groups = job.groups, .cuts = {}} {}

JobEnd JobRun::run(const WorkPeriod& period) {
  for (const Bytes& saved : context_.journal.find(key_)) absorb(*saved);
  context_.restored_steps += steps_;
  wanted_.add(plan_queue());
  open_ = wanted_.without(done_);
  const bool is_last = job_.role == JobRole::last;
  if (!open_.empty() && !is_over_budget()) {
    if (context_.plan.is_merging && is_last) {
      throw InputError(
          "the shards do not fit together, although their commands do; make them all with one version of shoal");
    }
    context_.is_first_rank() ? lead(period) : follow(period);
    if (ranks_ != nullptr && !is_last) share_result();
  }
  return {.steps = steps_, .is_partial = is_last && (context_.plan.shard || !context_.is_first_rank())};
}

std::string JobRun::record(Archive::Tallies tallies) {
  Archive out(tallies);
  out(order_.cuts, done_);
  if (tallies == Archive::Tallies::leave) done_ = {};
  out.tally(steps_);
  job_.tallies(out);
  return std::move(out).written();
}

void JobRun::absorb(std::string_view record) {
  Archive in(record);
  std::vector<std::uint64_t> cuts;
  ItemSet done;
  in(cuts, done);
  Archive::require(!cuts.empty() && cuts.front() > 0 && cuts.back() <= job_.runs &&
                   std::ranges::adjacent_find(cuts, std::greater_equal()) == cuts.end() &&
                   (order_.cuts.empty() || order_.cuts == cuts));
  order_.cuts = std::move(cuts);
  Archive::require(done.without(ItemSet({0, order_.size()})).empty() && done_.add(done));
  in.tally(steps_);
  job_.tallies(in);
  in.finish();
}

// Groups may differ in cost, so a shard takes some runs of each if there are enough.
ItemRange JobRun::plan_queue() {
  const Shard shard = job_.role == JobRole::last ? context_.plan.shard.value_or(Shard{1, 1}) : Shard{1, 1};
  const auto cut = [&](std::uint64_t all, std::uint64_t part) {
    return static_cast<std::uint64_t>(static_cast<Int128>(all) * part / shard.count);
  };
  const bool is_by_runs = job_.runs >= 8 * shard.count;
  if (is_by_runs && order_.cuts.empty()) {
    for (std::uint64_t part = 1; part < shard.count; ++part) order_.cuts.push_back(cut(job_.runs, part));
  }
  if (order_.cuts.empty() || order_.cuts.back() < job_.runs) order_.cuts.push_back(job_.runs);
  if (is_by_runs) return {job_.groups * cut(job_.runs, shard.number - 1), job_.groups * cut(job_.runs, shard.number)};
  return {cut(order_.size(), shard.number - 1), cut(order_.size(), shard.number)};
}

WorkQueue::Source JobRun::source(std::function<ItemRange(std::uint64_t)> more, std::function<double(double)> progress) {
  return {.more = std::move(more),
          .is_stopping = [this] { return context_.is_stopping(); },
          .progress = std::move(progress),
          .share = 1 + ((open_.size() - 1) / (ranks_ != nullptr ? ranks_->size : 1))};
}

void JobRun::work(const WorkPeriod& period, WorkQueue& queue) {
  constexpr std::chrono::milliseconds shortest(10);
  const Clock::time_point deadline =
      job_.role == JobRole::step ? Clock::time_point::max() : std::max(context_.next_save(), Clock::now() + shortest);
  queue.begin_period(deadline);
  period(queue, steps_);
  done_.add(queue.end_period());
  closed_ = std::min(deadline, Clock::now());
}

void JobRun::lead(const WorkPeriod& period) {
  Dispatcher dispatcher(context_, key_, tag_, open_);
  std::uint64_t own = wanted_.size() - open_.size();
  const auto progress = [&](double more) {
    return std::min((static_cast<double>(own + dispatcher.lent()) + more) / static_cast<double>(wanted_.size()), 1.0);
  };
  WorkQueue queue(order_, source([&](std::uint64_t count) { return dispatcher.grant(count); }, progress));
  const auto has_work = [&] { return !queue.is_exhausted() && !is_over_budget() && !context_.is_stopping(); };
  std::uint64_t saved_steps = steps_;
  for (bool is_over = false; !is_over;) {
    const std::uint64_t before = done_.size();
    const bool works = has_work();
    if (works) work(period, queue);
    own += done_.size() - before;
    if (is_over_budget()) dispatcher.withdraw();
    is_over = dispatcher.is_deserted(std::chrono::milliseconds(works ? 0 : 20)) && !has_work();
    if (!works) closed_ = Clock::now();
    const std::vector<std::string> reports = dispatcher.take_reports();
    for (const std::string& report : reports) absorb(report);
    const bool has_news = works || !reports.empty() || steps_ != saved_steps;
    if (has_news && (is_over || context_.is_stopping() || Clock::now() >= context_.next_save())) {
      save();
      saved_steps = steps_;
    }
    if (!is_over && monitor_ && !monitor_(progress(0))) throw Interrupted();
  }
  if (done_.size() < wanted_.size() && !is_over_budget()) throw Interrupted();
}

void JobRun::save() {
  if (job_.role == JobRole::step || !context_.keeps_jobs()) return;
  ++context_.stop_request.savers;
  context_.journal.put(key_, record(Archive::Tallies::stay));
  --context_.stop_request.savers;
  note_save();
}

void JobRun::note_save() {
  if (job_.role != JobRole::step && Clock::now() >= context_.next_save()) context_.note_save(closed_);
}

void JobRun::follow(const WorkPeriod& period) {
  record(Archive::Tallies::leave);  // the first rank has what was saved
  WorkQueue queue(order_,
                  source([this](std::uint64_t count) { return ask(count); }, [](double /*own*/) { return 0.0; }));
  for (RankCall call{.key = key_}; !call.is_last;) {
    if (!context_.is_stopping()) work(period, queue);
    call.is_stopping = context_.is_stopping();
    call.is_last = call.is_stopping || queue.is_exhausted() || is_over_budget();
    call.report = record(Archive::Tallies::leave);
    ranks_->send(0, tag_, bytes_of(call));
    if (call.is_stopping) throw Interrupted();
    note_save();
  }
}

// The answer takes up to a millisecond, so a rank asks for more until it needs to ask only a few times a second.
ItemRange JobRun::ask(std::uint64_t count) {
  constexpr std::uint64_t most_claims = 1U << 20U;
  const Clock::duration since = Clock::now() - std::exchange(called_, Clock::now());
  if (since < std::chrono::milliseconds(200)) claims_per_call_ = std::min(2 * claims_per_call_, most_claims);
  if (since > std::chrono::seconds(1)) claims_per_call_ = (claims_per_call_ + 1) / 2;
  const std::uint64_t most = count * std::min(claims_per_call_, order_.size() / count);
  ranks_->send(0, tag_, bytes_of(RankCall{.key = key_, .least = count, .most = most}));
  std::optional<Ranks::Message> reply;
  wait_until([&] { return (reply = ranks_->receive(tag_)).has_value(); });
  Grant grant;
  read_bytes_into(reply.value_or(Ranks::Message{}).bytes, grant);
  if (grant.is_stopping) context_.stop_request.is_asked = true;
  return grant.range;
}

void JobRun::share_result() {
  std::string whole = context_.is_first_rank() ? record(Archive::Tallies::stay) : "";
  ranks_->broadcast(whole);
  context_.message_stats.add(whole.size());
  if (!context_.is_first_rank()) absorb(whole);
}

}  // namespace shoal
