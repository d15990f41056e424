#include "host/engine/ensemble/worker_pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <utility>

#include "host/engine/ensemble/parallel.hpp"

namespace shoal {
namespace {

constexpr std::chrono::milliseconds monitor_period(50);

}  // namespace

std::vector<Batch> batches_of(const Ensemble& ensemble) {
  std::vector<Batch> batches;
  for (std::size_t group = 0; group < ensemble.groups; ++group) {
    const Structure& structure = ensemble.network(group).structure;
    auto batch = std::ranges::find_if(
        batches, [&](const Batch& b) { return b.structure == &structure || *b.structure == structure; });
    if (batch == batches.end()) batch = batches.insert(batch, {.structure = &structure, .groups = {}});
    batch->groups.push_back(group);
  }
  for (std::size_t k = 1; k < batches.size(); ++k)
    batches[k].earlier = batches[k - 1].earlier + batches[k - 1].groups.size();
  return batches;
}

WorkerPool::WorkerPool(const Ensemble& to_run, const EngineOptions& how, WorkQueue* queue)
    : ensemble(to_run),
      options(how),
      batches(batches_of(to_run)),
      queue_(queue != nullptr ? *queue : whole_.emplace(ItemOrder{.groups = to_run.groups, .cuts = {to_run.runs}})),
      tallied_diagnostics_(to_run.networks.size()) {}

kernels::Schedule WorkerPool::schedule(const double* times) const {
  return {.seed = options.seed,
          .times = times,
          .outputs = static_cast<int>(ensemble.times.size()),
          .adaptive = !options.dt,
          .fixed_step = options.dt.value_or(0),
          .tolerance = options.tolerance,
          .averaging = ensemble.averaging,
          .resumes = ensemble.resumed_at.has_value(),
          .resumed_at = ensemble.resumed_at.value_or(0),
          .draws_start = ensemble.starts == nullptr || ensemble.completes_starts};
}

std::string WorkerPool::name_of(const RunId& id) const {
  const std::string variant =
      ensemble.name_of_group ? ensemble.name_of_group(id.group) : ensemble.network(id.group).model->variant;
  return fmt::format("(run {} of seed {}{})", id.run, options.seed, variant.empty() ? "" : ", with " + variant);
}

Claim WorkerPool::claim(std::uint64_t count) {
  const std::scoped_lock lock(mutex_);  // or another worker might find nothing while the rest is being given back
  const ItemRange taken = queue_.take(count);
  if (taken.empty()) return {};
  Stage stage = queue_.order.stage_at(taken.begin);
  const auto batch =
      std::prev(std::ranges::upper_bound(batches, stage.group_at(taken.begin - stage.begin), {}, &Batch::earlier));
  stage.begin += batch->earlier * stage.runs;
  const std::uint64_t end = std::min<std::uint64_t>(taken.end, stage.begin + (batch->groups.size() * stage.runs));
  queue_.give_back({end, taken.end});
  return {.batch = static_cast<std::size_t>(batch - batches.begin()),
          .stage = stage,
          .next = taken.begin - stage.begin,
          .end = end - stage.begin};
}

void WorkerPool::give_back(Claim& claim) {
  queue_.give_back({claim.stage.begin + claim.next, claim.stage.begin + std::exchange(claim.end, claim.next)});
}

void WorkerPool::add_steps(std::uint64_t steps) {
  if (steps_.fetch_add(steps, std::memory_order_relaxed) + steps > ensemble.step_budget) stopping_ = true;
  if (is_alone_ && std::chrono::steady_clock::now() >= informed_ + monitor_period) inform_monitor();
}

void WorkerPool::fail(const RunId& id, const kernels::Fault& fault, const double* state) {
  const Network& network = ensemble.network(id.group);
  const std::span entries(state, network.structure.shape.state_size);
  const std::string message = describe_fault(*network.model, options, fault, entries) + "\n  " + name_of(id);
  fail(id, std::make_exception_ptr(TrajectoryFailed(message, fault)));
}

void WorkerPool::fail(const RunId& id, std::exception_ptr failure) {
  stopping_ = true;
  const std::scoped_lock lock(mutex_);
  faults_.emplace(ensemble.trajectory(id.group, id.run), std::move(failure));
}

void WorkerPool::employ(Worker& worker, const ObserverFactory& make_observer) {
  DiagnosticsTallies tallied_diagnostics;
  try {
    const std::unique_ptr<Observer> observer = make_observer();
    worker.work(*observer, tallied_diagnostics);
    observer->flush();
  } catch (...) {
    stopping_ = true;
    throw;
  }
  const std::scoped_lock lock(mutex_);
  for (const auto& [network, diagnostics] : tallied_diagnostics) tallied_diagnostics_[network].merge(diagnostics);
}

void WorkerPool::inform_monitor() {
  informed_ = std::chrono::steady_clock::now();
  double done = 0;
  for (const auto& worker : workers_) done += worker->progress();
  done = queue_.oversee(done);
  if (is_wanted_ && options.monitor) is_wanted_ = options.monitor(done);
  if (!is_wanted_) stopping_ = true;
}

void WorkerPool::supervise(const ObserverFactory& make_observer) {
  std::vector<std::future<void>> running;
  try {
    for (const auto& worker : workers_)
      running.push_back(start_thread([&] { employ(*worker, make_observer); }, workers_.size()));
    for (std::future<void>& future : running) {
      while (future.wait_for(monitor_period) == std::future_status::timeout) inform_monitor();
      future.get();
    }
  } catch (...) {
    stopping_ = true;  // or the futures would wait for the whole ensemble
    throw;
  }
}

Outcome WorkerPool::run(std::span<const std::unique_ptr<Worker>> workers, const ObserverFactory& make_observer) {
  workers_ = workers;
  is_alone_ = workers.size() == 1 && !workers.front()->needs_thread();  // starting one outlasts a small ensemble
  inform_monitor();  // or a long series of short ensembles could not be stopped
  if (is_wanted_) is_alone_ ? employ(*workers.front(), make_observer) : supervise(make_observer);
  if (!is_wanted_) throw Interrupted();
  if (!faults_.empty()) std::rethrow_exception(faults_.begin()->second);
  return {.stats = {.steps = steps_, .threads = static_cast<int>(workers.size())},
          .over_budget = steps_ > ensemble.step_budget,
          .tallied_diagnostics = std::move(tallied_diagnostics_)};
}

std::vector<Diagnostics> diagnose(const Ensemble& ensemble, const Outcome& outcome) {
  const double steps_each =
      static_cast<double>(outcome.stats.steps) / static_cast<double>(outcome.tallied_diagnostics.size());
  std::vector<Diagnostics> diagnostics;
  for (const DiagnosticsTally& tally : outcome.tallied_diagnostics)
    diagnostics.push_back(tally.diagnose(ensemble.times.back() - ensemble.resumed_at.value_or(0), steps_each));
  return diagnostics;
}

}  // namespace shoal
