#include "host/ensemble/cpu_run.hpp"

#include <algorithm>
#include <cmath>

#include "host/ensemble/agent_plan.hpp"
#include "host/ensemble/crew.hpp"
#include "host/ensemble/processor.hpp"
#include "kernels/averages.hpp"

namespace shoal {
namespace {

namespace cpu = kernels::cpu;

/// One thread: claims trajectories, runs them in its lanes, and passes their outputs to its observer.
class alignas(128) Thread final : public Worker, public cpu::Client {
 public:
  Thread(Crew& crew, const cpu::Worker& steppers, std::uint64_t claim_size)
      : crew_(crew), ensemble_(crew.ensemble), steppers_(steppers), claim_size_(claim_size) {}

  void work(Observer& observer, Strains& strains) override {
    observer_ = &observer;
    strains_ = &strains;
    for (batch_ = 0; batch_ < crew_.batches.size() && !crew_.is_stopping(); ++batch_) run_batch();
  }

  [[nodiscard]] double progress() const override { return progress_.load(std::memory_order_relaxed); }
  [[nodiscard]] bool needs_thread() const override { return false; }

  const double* begin(int lane, kernels::Uint64& trajectory) override {
    if (claim_.empty() && !claim()) return nullptr;
    const RunId& id = lanes_[lane] = crew_.run_at(batch_, claim_.next++, lane);
    trajectory = ensemble_.trajectory(id.group, id.run);
    inputs_ = ensemble_.network(id.group).inputs;
    if (ensemble_.starts != nullptr) {
      const int entries = ensemble_.start_width() - ensemble_.start_words();
      const std::size_t words = inputs_.size();
      inputs_.resize(words + ensemble_.start_words());
      ensemble_.starts->view().draw(id.group, {crew_.options.seed, trajectory},
                                    [&](int k) -> double& { return inputs_[k < entries ? k : words + k - entries]; });
    }
    return inputs_.data();
  }

  void record(int lane, int output, const double* values) override {
    observer_->record(lanes_[lane], output, {values, values_per_output_});
  }

  void finish(int lane, const kernels::Strain& strain) override {
    (*strains_)[ensemble_.network_of(lanes_[lane].group)].add(strain);
    ++finished_;
  }

  void fail(int lane, const kernels::Fault& fault, const double* state) override {
    crew_.fail(lanes_[lane], fault, state);
  }

  bool proceed(kernels::Uint64 steps, double under_way) override {
    progress_.store(static_cast<double>(finished_) + (std::isfinite(under_way) ? under_way : 0),
                    std::memory_order_relaxed);
    crew_.add_steps(steps);
    return !crew_.is_stopping();
  }

 private:
  struct alignas(cpu::slot_alignment) Line {
    std::array<std::byte, cpu::slot_alignment> bytes;
  };

  void run_batch() {
    if (!claim()) return;
    const Structure& structure = *crew_.batches[batch_].structure;
    const kernels::Shape& shape = structure.shape;
    values_per_output_ = kernels::values_per_output(shape, ensemble_.averaging);
    std::vector<Line> slots(1 + (static_cast<std::size_t>(shape.slot_count) * steppers_.slot_bytes / sizeof(Line)));
    std::vector<double> values(values_per_output_ + shape.state_size);
    const kernels::AgentTables* const agents = structure.agents ? &structure.agents->tables : nullptr;
    // Most of it is for the pools, and takes no memory until they are used.
    const auto room = std::make_unique_for_overwrite<kernels::Int64[]>(agents != nullptr ? agents->room_bytes / 8 : 0);
    cpu::Job job{.stepper = structure.stepper(crew_.options.method),
                 .layout = structure.layout(),
                 .tapes = {},
                 .schedule = crew_.schedule(ensemble_.times.data()),
                 .slots = slots.data(),
                 .values = values.data(),
                 .agents = agents,
                 .room = room.get(),
                 .start_words = ensemble_.start_words()};
    structure.view_tapes(job.tapes);
    steppers_.run(job, *this);
  }

  bool claim() {
    claim_ = crew_.claim(batch_, claim_size_);
    return !claim_.empty();
  }

  Crew& crew_;
  const Ensemble& ensemble_;
  cpu::Worker steppers_;
  std::uint64_t claim_size_;
  Observer* observer_ = nullptr;
  Strains* strains_ = nullptr;
  std::size_t batch_ = 0;
  Claim claim_;
  std::uint64_t finished_ = 0;
  std::size_t values_per_output_ = 0;
  std::array<RunId, most_lanes> lanes_{};
  std::vector<double> inputs_;
  std::atomic<double> progress_ = 0;
};

}  // namespace

Outcome run_on_cpu(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer) {
  Processor processor = choose_processor(options);
  if (ensemble.networks.front().structure.agents)
    processor = choose_processor({.threads = options.threads, .simd = "scalar"});
  Crew crew(ensemble, options);
  // A block of lanes costs the same full or empty, so a thread is started only for a block of its own.
  const std::uint64_t lanes = processor.worker.lanes;
  const std::uint64_t blocks = std::max<std::uint64_t>((ensemble.size() + lanes - 1) / lanes, crew.batches.size());
  std::vector<std::unique_ptr<Worker>> threads(std::min<std::uint64_t>(processor.threads, blocks));
  const std::uint64_t claim_size = lanes * std::clamp<std::uint64_t>(blocks / (256 * threads.size()), 1, 64);
  for (auto& thread : threads) thread = std::make_unique<Thread>(crew, processor.worker, claim_size);

  Outcome outcome = crew.run(threads, make_observer);
  outcome.effort.simd = processor.simd;
  return outcome;
}

}  // namespace shoal
