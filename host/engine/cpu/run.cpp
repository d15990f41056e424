#include "host/engine/cpu/run.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/compile/agent_plan.hpp"
#include "host/engine/cpu/explosion.hpp"
#include "host/engine/cpu/queue_memory.hpp"
#include "host/engine/ensemble/processor.hpp"
#include "kernels/observers/averages.hpp"

namespace shoal {
namespace {

namespace cpu = kernels::cpu;

/// A wide block of lanes takes longer than this many narrow ones, one after another.
constexpr std::uint64_t narrow_turns = 2;

/// One thread: claims trajectories, runs them in its lanes, and passes their outputs to its observer.
class alignas(128) Thread final : public Worker, public cpu::Client {
 public:
  Thread(WorkerPool& pool, const cpu::Workers& workers, std::uint64_t claim_size)
      : pool_(pool), ensemble_(pool.ensemble), workers_(workers), claim_size_(claim_size) {}

  void work(Observer& observer, DiagnosticsTallies& tallied_diagnostics) override {
    observer_ = &observer;
    tallied_diagnostics_ = &tallied_diagnostics;
    while (!pool_.is_stopping() && has_claim()) run_batch();
  }

  [[nodiscard]] double progress() const override { return progress_.load(std::memory_order_relaxed); }
  [[nodiscard]] bool needs_thread() const override { return false; }

  const double* begin(int lane, kernels::Uint64& trajectory) override {
    if (!has_claim() || claim_.batch != batch_ || is_tail_ != runs_tail_) return nullptr;
    const RunId& id = lanes_[lane] = pool_.run_at(claim_, claim_.next++, lane);
    trajectory = ensemble_.trajectory(id.group, id.run);
    inputs_ = ensemble_.network(id.group).inputs;
    if (ensemble_.starts != nullptr) {
      const int entries = ensemble_.start_width() - ensemble_.start_words();
      const std::size_t words = inputs_.size();
      inputs_.resize(words + ensemble_.start_words());
      ensemble_.starts->view().draw(id.group, {pool_.options.seed, trajectory},
                                    [&](int k) -> double& { return inputs_[k < entries ? k : words + k - entries]; });
    }
    return inputs_.data();
  }

  void record(int lane, int output, const double* values) override {
    observer_->record(lanes_[lane], output, {values, values_per_output_});
  }

  void finish(int lane, const kernels::StepperDiagnostics& diagnostics) override {
    (*tallied_diagnostics_)[ensemble_.network_of(lanes_[lane].group)].add(diagnostics);
    ++finished_;
    growth_ = {};
  }

  void fail(int lane, const kernels::Fault& fault, const double* state) override {
    pool_.fail(lanes_[lane], fault, state);
  }

  bool proceed(kernels::Uint64 steps, double under_way) override {
    growth_.steps += static_cast<double>(steps);
    unscouted_steps_ += static_cast<double>(steps);
    if (growth_.events > 0) under_way = std::min(under_way, growth_.steps / growth_.events);
    progress_.store(static_cast<double>(finished_) + (std::isfinite(under_way) ? under_way : 0),
                    std::memory_order_relaxed);
    pool_.add_steps(steps);
    if (++reports_ > next_look_) look_for_explosion();
    return !pool_.is_stopping();
  }

  [[nodiscard]] bool wants_states() const override { return reports_ == next_look_ && can_crawl_; }

  void show(int lane, double time, const double* state) override {
    const kernels::Shape& shape = pool_.batches[batch_].structure->shape;
    const double count = *std::max_element(state, state + shape.species);
    if (count > suspect_.count) suspect_ = {lanes_[lane], time, count, {state, state + shape.state_size}};
  }

 private:
  struct alignas(cpu::slot_alignment) Line {
    std::array<std::byte, cpu::slot_alignment> bytes;
  };

  struct Suspect {
    RunId id;
    double time;
    double count;
    std::vector<double> state;
  };

  /// The time that a growing trajectory has covered says little about its progress.
  struct Growth {
    double events;  ///< that a scout has found ahead of one, if they are very many
    double steps;   ///< of all lanes since
  };

  void run_batch() {
    batch_ = claim_.batch;
    const Structure& structure = *pool_.batches[batch_].structure;
    const kernels::Shape& shape = structure.shape;
    runs_tail_ = is_tail_;
    const cpu::Worker& in_lanes = is_tail_ ? workers_.narrow : workers_.wide;
    const cpu::Worker& steppers = structure.stepper->runs_alone ? workers_.alone : in_lanes;
    values_per_output_ = kernels::values_per_output(shape, ensemble_.averaging);
    std::vector<Line> slots(1 + (static_cast<std::size_t>(shape.slot_count) * steppers.slot_bytes / sizeof(Line)));
    std::vector<double> values(values_per_output_ + shape.state_size);
    const kernels::AgentTables* const agents = structure.agents ? &structure.agents->tables : nullptr;
    // Most of it is for the pools, and takes no memory until they are used.
    const auto scratch =
        std::make_unique_for_overwrite<kernels::Int64[]>(agents != nullptr ? agents->scratch_bytes / 8 : 0);
    QueueMemory queues(structure.sojourns.list.size() * most_lanes);
    cpu::Job job{.stepper = structure.stepper->kernel,
                 .layout = structure.layout(),
                 .tapes = {},
                 .schedule = pool_.schedule(ensemble_.times.data()),
                 .slots = slots.data(),
                 .values = values.data(),
                 .agents = agents,
                 .scratch = scratch.get(),
                 .start_words = ensemble_.start_words(),
                 .queues = queues.data(),
                 .enlarge = QueueMemory::enlarge};
    can_crawl_ = (job.stepper == cpu::Stepper::gillespie || shape.is_sparse) && shape.species > 0 &&
                 structure.sojourns.list.empty();
    structure.view_tapes(job.tapes);
    steppers.run(job, *this);
  }

  bool has_claim() {
    if (pool_.is_closing()) pool_.give_back(claim_);
    if (!claim_.empty()) return true;
    claim_ = pool_.claim(claim_size_);
    if (claim_.empty()) return false;
    const RunId last = pool_.run_at(claim_, claim_.end - 1);
    is_tail_ = last.group + 1 == ensemble_.groups && last.run + 1 == ensemble_.runs &&
               claim_.end - claim_.next <= narrow_turns * workers_.narrow.lanes;
    return true;
  }

  /// Checks the lane with the largest count for an explosion, at growing intervals.
  void look_for_explosion() {
    const std::uint64_t leaps = affordable_leaps(*pool_.batches[batch_].structure, unscouted_steps_);
    if (suspect_.count >= large_count && leaps > 0) {
      unscouted_steps_ = 0;
      try {
        const double events = scout_ahead(pool_, suspect_.id, suspect_.time, std::move(suspect_.state), leaps);
        if (events > 1e9 && growth_.events == 0) growth_ = {.events = events, .steps = 0};
      } catch (const Explosion&) {
        pool_.fail(suspect_.id, std::current_exception());
      }
    }
    suspect_ = {};
    next_look_ += std::min<std::uint64_t>(next_look_, 1U << 16U);
  }

  WorkerPool& pool_;
  const Ensemble& ensemble_;
  cpu::Workers workers_;
  std::uint64_t claim_size_;
  Observer* observer_ = nullptr;
  DiagnosticsTallies* tallied_diagnostics_ = nullptr;
  std::size_t batch_ = 0;
  Claim claim_;
  bool is_tail_ = false;  ///< the claim is the ensemble's last, and too small to be worth a wide block
  bool runs_tail_ = false;
  std::uint64_t finished_ = 0;
  std::size_t values_per_output_ = 0;
  std::array<RunId, most_lanes> lanes_{};
  std::vector<double> inputs_;
  std::atomic<double> progress_ = 0;
  bool can_crawl_ = false;
  std::uint64_t reports_ = 0;
  std::uint64_t next_look_ = 1024;
  double unscouted_steps_ = 0;  ///< since the last scouts were sent
  Suspect suspect_{};
  Growth growth_{};
};

class Recorder final : public Observer {
 public:
  Recorder(std::vector<double>& kept, const Ensemble& ensemble) : kept_(kept), ensemble_(ensemble) {}

  void record(const RunId& id, int output, std::span<const double> values) override {
    kept_.resize(ensemble_.runs * ensemble_.times.size() * values.size());
    std::ranges::copy(values, &kept_[((id.run * ensemble_.times.size()) + output) * values.size()]);
  }

  void flush() override {}

 private:
  std::vector<double>& kept_;
  const Ensemble& ensemble_;
};

}  // namespace

Outcome run_on_cpu(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer,
                   WorkQueue* queue) {
  const Processor processor = choose_processor(options);
  WorkerPool pool(ensemble, options, queue);
  cpu::Workers workers = processor.workers;
  if (pool.share() <= narrow_turns * workers.narrow.lanes * processor.threads) workers.wide = workers.narrow;
  // A block of lanes costs the same full or empty, so a thread is started only for a block of its own.
  const auto runs_alone = [](const Batch& batch) { return batch.structure->stepper->runs_alone; };
  const std::uint64_t lanes = std::ranges::any_of(pool.batches, runs_alone) ? 1 : workers.wide.lanes;
  const std::uint64_t blocks = std::max<std::uint64_t>((pool.share() + lanes - 1) / lanes, pool.batches.size());
  std::vector<std::unique_ptr<Worker>> threads(std::min<std::uint64_t>(processor.threads, blocks));
  const std::uint64_t claim_size = lanes * std::clamp<std::uint64_t>(blocks / (256 * threads.size()), 1, 64);
  for (auto& thread : threads) thread = std::make_unique<Thread>(pool, workers, claim_size);

  Outcome outcome = pool.run(threads, make_observer);
  outcome.stats.cpu_steps = outcome.stats.steps;
  outcome.stats.simd = std::ranges::all_of(pool.batches, runs_alone) ? "scalar" : processor.simd;
  return outcome;
}

std::vector<double> record_on_cpu(const Ensemble& ensemble, EngineOptions options) {
  options.threads = 1;
  std::vector<double> values;
  run_on_cpu(ensemble, options, [&] { return std::make_unique<Recorder>(values, ensemble); });
  return values;
}

}  // namespace shoal
