#include "host/ensemble/crew.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>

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
  return batches;
}

Crew::Crew(const Ensemble& to_run, const EngineOptions& how)
    : ensemble(to_run),
      options(how),
      batches(batches_of(to_run)),
      claimed_(batches.size()),
      strains_(to_run.networks.size()) {}

kernels::Schedule Crew::schedule(const double* times) const {
  return {.seed = options.seed,
          .times = times,
          .outputs = static_cast<int>(ensemble.times.size()),
          .adaptive = !options.dt,
          .fixed_step = options.dt.value_or(0),
          .averaging = ensemble.averaging,
          .resumes = ensemble.resumed_at.has_value(),
          .resumed_at = ensemble.resumed_at.value_or(0)};
}

Claim Crew::claim(std::size_t batch, std::uint64_t count) {
  const std::uint64_t length = queue_length(batch);
  const std::uint64_t next = std::min(length, claimed_[batch].fetch_add(count, std::memory_order_relaxed));
  return {.next = next, .end = std::min(length, next + count)};
}

void Crew::add_steps(std::uint64_t steps) {
  if (steps_.fetch_add(steps, std::memory_order_relaxed) + steps > ensemble.step_budget) stopping_ = true;
  if (is_alone_ && std::chrono::steady_clock::now() >= informed_ + monitor_period) inform_monitor();
}

void Crew::fail(const RunId& id, const kernels::Fault& fault, const double* state) {
  const Network& network = ensemble.network(id.group);
  const std::span entries(state, network.structure.shape.state_size);
  const Model& model = *network.model;
  std::string message = fmt::format("{}\n  (run {} of seed {}{})", describe_fault(model, options, fault, entries),
                                    id.run, options.seed, model.variant.empty() ? "" : ", with " + model.variant);
  stopping_ = true;
  const std::scoped_lock lock(mutex_);
  faults_.emplace(ensemble.trajectory(id.group, id.run), std::move(message));
}

void Crew::employ(Worker& worker, const ObserverFactory& make_observer) {
  Strains strains;
  try {
    const std::unique_ptr<Observer> observer = make_observer();
    worker.work(*observer, strains);
    observer->flush();
  } catch (...) {
    stopping_ = true;
    throw;
  }
  const std::scoped_lock lock(mutex_);
  for (const auto& [network, strain] : strains) strains_[network].merge(strain);
}

void Crew::inform_monitor() {
  informed_ = std::chrono::steady_clock::now();
  double done = 0;
  for (const auto& worker : workers_) done += worker->progress();
  if (is_wanted_ && options.monitor) is_wanted_ = options.monitor(done / static_cast<double>(ensemble.size()));
  if (!is_wanted_) stopping_ = true;
}

void Crew::supervise(const ObserverFactory& make_observer) {
  std::vector<std::future<void>> running;
  try {
    for (const auto& worker : workers_)
      running.push_back(std::async(std::launch::async, [&] { employ(*worker, make_observer); }));
    for (std::future<void>& future : running) {
      while (future.wait_for(monitor_period) == std::future_status::timeout) inform_monitor();
      future.get();
    }
  } catch (...) {
    stopping_ = true;  // or the futures would wait for the whole ensemble
    throw;
  }
}

Outcome Crew::run(std::span<const std::unique_ptr<Worker>> workers, const ObserverFactory& make_observer) {
  workers_ = workers;
  is_alone_ = workers.size() == 1 && !workers.front()->needs_thread();  // starting one outlasts a small ensemble
  inform_monitor();  // or a long series of short ensembles could not be stopped
  if (is_wanted_) is_alone_ ? employ(*workers.front(), make_observer) : supervise(make_observer);
  if (!is_wanted_) throw Interrupted();
  if (!faults_.empty()) throw TrajectoryFailed(faults_.begin()->second);
  Outcome outcome{.effort = {.steps = steps_, .threads = static_cast<int>(workers.size())},
                  .over_budget = steps_ > ensemble.step_budget,
                  .diagnostics = {}};
  if (outcome.over_budget) return outcome;
  const double steps_each = static_cast<double>(steps_) / static_cast<double>(strains_.size());
  for (const StrainTally& strain : strains_)
    outcome.diagnostics.push_back(strain.diagnose(ensemble.times.back() - ensemble.resumed_at.value_or(0), steps_each));
  return outcome;
}

}  // namespace shoal
