#include "host/ensemble/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>
#include <map>
#include <mutex>

#include "host/ensemble/faults.hpp"
#include "host/ensemble/processor.hpp"
#include "host/error.hpp"
#include "kernels/random/philox.hpp"

namespace shoal {
namespace {

namespace cpu = kernels::cpu;
using ObserverFactory = std::function<std::unique_ptr<Observer>()>;

/// The groups whose networks have one structure: a queue of trajectories that the threads draw from.
struct Batch {
  const Structure* structure;
  std::vector<std::size_t> groups;
};

std::vector<Batch> batches_of(const Ensemble& ensemble) {
  std::vector<Batch> batches;
  for (std::size_t group = 0; group < ensemble.groups; ++group) {
    const Structure& structure = ensemble.networks[group % ensemble.networks.size()].structure;
    auto batch = std::ranges::find_if(
        batches, [&](const Batch& b) { return b.structure == &structure || *b.structure == structure; });
    if (batch == batches.end()) batch = batches.insert(batch, {.structure = &structure, .groups = {}});
    batch->groups.push_back(group);
  }
  return batches;
}

/// What the threads of one ensemble share.
struct Shared {
  const Ensemble& ensemble;
  const EngineOptions& options;
  const Processor processor;
  const std::vector<Batch> batches;
  std::vector<std::atomic<std::uint64_t>> claimed = std::vector<std::atomic<std::uint64_t>>(batches.size());
  std::atomic<bool> stopping = false;
  std::atomic<std::uint64_t> steps = 0;
  std::mutex mutex{};  ///< guards the rest
  std::vector<StrainTally> strain = std::vector<StrainTally>(ensemble.networks.size());
  std::map<std::uint64_t, std::string> faults{};  ///< by trajectory
};

/// One thread: claims trajectories, runs them in its lanes, and passes their outputs to its observer.
class alignas(128) Thread final : public cpu::Client {
 public:
  Thread(Shared& shared, std::uint64_t claim_size)
      : shared_(shared), ensemble_(shared.ensemble), claim_size_(claim_size) {}

  void run(const ObserverFactory& make_observer) {
    try {
      observer_ = make_observer();
      for (batch_ = 0; batch_ < shared_.batches.size() && !shared_.stopping; ++batch_) run_batch();
      observer_->flush();
    } catch (...) {
      shared_.stopping = true;
      throw;
    }
    const std::scoped_lock lock(shared_.mutex);
    for (const auto& [network, strain] : strain_) shared_.strain[network].merge(strain);
  }

  /// In trajectories.
  [[nodiscard]] double progress() const { return progress_.load(std::memory_order_relaxed); }

  const double* begin(int lane, kernels::Uint64& trajectory) override {
    if (next_ == end_ && !claim()) return nullptr;
    const std::size_t group = shared_.batches[batch_].groups[next_ / ensemble_.runs];
    lanes_[lane] = {.group = group, .run = next_++ % ensemble_.runs, .lane = lane};
    trajectory = trajectory_in(lane);
    const Network& network = ensemble_.networks[network_in(lane)];
    inputs_ = network.inputs;
    StartDraws draws(shared_.options.seed, trajectory);
    observer_->place(group, draws, std::span(inputs_).first(network.structure.shape.species));
    return inputs_.data();
  }

  void record(int lane, int output, const double* values) override {
    observer_->record(lanes_[lane], output, {values, values_per_output_});
  }

  void finish(int lane, const kernels::Strain& strain) override {
    strain_[network_in(lane)].add(strain);
    ++finished_;
  }

  void fail(int lane, const kernels::Fault& fault, const double* state) override {
    const Network& network = ensemble_.networks[network_in(lane)];
    const std::span entries(state, network.structure.shape.state_size);
    const Model& model = *network.model;
    std::string message =
        fmt::format("{}\n  (run {} of seed {}{})", describe_fault(model, shared_.options, fault, entries),
                    lanes_[lane].run, shared_.options.seed, model.variant.empty() ? "" : ", with " + model.variant);
    shared_.stopping = true;
    const std::scoped_lock lock(shared_.mutex);
    shared_.faults.emplace(trajectory_in(lane), std::move(message));
  }

  bool proceed(kernels::Uint64 steps, double under_way) override {
    progress_.store(static_cast<double>(finished_) + (std::isfinite(under_way) ? under_way : 0),
                    std::memory_order_relaxed);
    if (shared_.steps.fetch_add(steps, std::memory_order_relaxed) + steps > ensemble_.step_budget)
      shared_.stopping = true;
    return !shared_.stopping;
  }

 private:
  struct alignas(cpu::slot_alignment) Line {
    std::array<std::byte, cpu::slot_alignment> bytes;
  };

  void run_batch() {
    if (!claim()) return;
    const Structure& structure = *shared_.batches[batch_].structure;
    const kernels::Shape& shape = structure.shape;
    const std::size_t quantities = shape.species + shape.observables;
    values_per_output_ = (ensemble_.averaging ? 3 : 1) * quantities;
    std::vector<Line> slots(
        1 + (static_cast<std::size_t>(shape.slot_count) * shared_.processor.worker.slot_bytes / sizeof(Line)));
    std::vector<double> values((3 * quantities) + shape.state_size);
    cpu::Job job{.stepper = stepper_for(shared_.options.method),
                 .layout = structure.layout(),
                 .tapes = {},
                 .schedule = {.seed = shared_.options.seed,
                              .times = ensemble_.times.data(),
                              .outputs = static_cast<int>(ensemble_.times.size()),
                              .fixed_step = shared_.options.dt.value_or(0),
                              .averaging = ensemble_.averaging},
                 .slots = slots.data(),
                 .values = values.data()};
    std::ranges::transform(structure.tapes, job.tapes,
                           [](const Tape& tape) { return cpu::Tape{tape.data(), tape.data() + tape.size()}; });
    shared_.processor.worker.run(job, *this);
  }

  static cpu::Stepper stepper_for(Method method) {
    if (method == Method::ssa) return cpu::Stepper::gillespie;
    return method == Method::tau ? cpu::Stepper::tau_leaping : cpu::Stepper::euler_maruyama;
  }

  bool claim() {
    const std::uint64_t size = shared_.batches[batch_].groups.size() * ensemble_.runs;
    next_ = std::min(size, shared_.claimed[batch_].fetch_add(claim_size_, std::memory_order_relaxed));
    end_ = std::min(size, next_ + claim_size_);
    return next_ < end_;
  }

  [[nodiscard]] std::size_t network_in(int lane) const {
    return ensemble_.networks.size() > 1 ? lanes_[lane].group : 0;
  }
  [[nodiscard]] std::uint64_t trajectory_in(int lane) const {
    return ensemble_.first_trajectory + (lanes_[lane].group * ensemble_.runs) + lanes_[lane].run;
  }

  Shared& shared_;
  const Ensemble& ensemble_;
  std::uint64_t claim_size_;
  std::unique_ptr<Observer> observer_;
  std::size_t batch_ = 0;
  std::uint64_t next_ = 0;
  std::uint64_t end_ = 0;
  std::uint64_t finished_ = 0;
  std::size_t values_per_output_ = 0;
  std::array<RunId, most_lanes> lanes_{};
  std::vector<double> inputs_;
  std::map<std::size_t, StrainTally> strain_;
  std::atomic<double> progress_ = 0;
};

void check_ensemble(const Ensemble& ensemble, const EngineOptions& options) {
  constexpr double most_trajectories = 1e15;
  if (ensemble.runs == 0) throw InputError("--runs: at least one run is needed");
  if (static_cast<double>(ensemble.runs) * static_cast<double>(ensemble.groups) > most_trajectories) {
    throw InputError(fmt::format("--runs: too many trajectories; the limit is {:g} in all", most_trajectories));
  }
  if (options.dt && ensemble.times.back() / *options.dt > 0x1p44) {
    throw InputError(fmt::format("--dt: {} is too small for a run of length {}; the limit is 2^44 steps", *options.dt,
                                 ensemble.times.back()));
  }
  if (options.precision == Precision::float64) return;
  const auto is_lost = [](double t) { return t != 0 && !std::isnormal(static_cast<float>(t)); };
  const auto collide = [](double a, double b) { return static_cast<float>(a) == static_cast<float>(b); };
  if (std::ranges::any_of(ensemble.times, is_lost) || is_lost(options.dt.value_or(0)) ||
      std::ranges::adjacent_find(ensemble.times, collide) != ensemble.times.end()) {
    throw InputError("single precision cannot tell these times apart; use --precision double");
  }
}

/// Runs the threads to their end, and keeps the monitor informed. Returns false if it asked to stop.
bool supervise(Shared& shared, std::span<const std::unique_ptr<Thread>> threads, const ObserverFactory& make_observer) {
  const double total = static_cast<double>(shared.ensemble.groups) * static_cast<double>(shared.ensemble.runs);
  std::vector<std::future<void>> running;
  bool wanted = true;
  try {
    for (const auto& thread : threads)
      running.push_back(std::async(std::launch::async, [&] { thread->run(make_observer); }));
    for (std::future<void>& future : running) {
      while (future.wait_for(std::chrono::milliseconds(50)) == std::future_status::timeout) {
        double done = 0;
        for (const auto& thread : threads) done += thread->progress();
        if (wanted && shared.options.monitor) wanted = shared.options.monitor(done / total);
        if (!wanted) shared.stopping = true;
      }
      future.get();
    }
  } catch (...) {
    shared.stopping = true;  // or the futures would wait for the whole ensemble
    throw;
  }
  return wanted;
}

}  // namespace

double StartDraws::next() {
  const kernels::PhiloxBlock block = kernels::philox({seed_, trajectory_, kernels::Purpose::start}, drawn_++);
  return static_cast<double>(block.wide(0) >> 11U) * 0x1p-53;
}

Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer) {
  check_ensemble(ensemble, options);
  Shared shared{.ensemble = ensemble,
                .options = options,
                .processor = choose_processor(options),
                .batches = batches_of(ensemble)};

  // A block of lanes costs the same full or empty, so a thread is started only for a block of its own.
  const std::uint64_t total = ensemble.groups * ensemble.runs;
  const std::uint64_t lanes = shared.processor.worker.lanes;
  const std::uint64_t blocks = std::max<std::uint64_t>((total + lanes - 1) / lanes, shared.batches.size());
  std::vector<std::unique_ptr<Thread>> threads(std::min<std::uint64_t>(shared.processor.threads, blocks));
  const std::uint64_t claim_size = lanes * std::clamp<std::uint64_t>(blocks / (256 * threads.size()), 1, 64);
  for (auto& thread : threads) thread = std::make_unique<Thread>(shared, claim_size);

  if (!supervise(shared, threads, make_observer)) throw Interrupted();
  if (!shared.faults.empty()) throw ComputationError(shared.faults.begin()->second);
  Outcome outcome{
      .effort = {.steps = shared.steps, .threads = static_cast<int>(threads.size()), .simd = shared.processor.simd},
      .over_budget = shared.steps > ensemble.step_budget,
      .diagnostics = {}};
  if (outcome.over_budget) return outcome;
  const double steps_each = static_cast<double>(shared.steps) / static_cast<double>(shared.strain.size());
  for (const StrainTally& strain : shared.strain)
    outcome.diagnostics.push_back(strain.diagnose(ensemble.times.back(), steps_each));
  return outcome;
}

EngineOptions for_part(EngineOptions options, std::size_t index, std::size_t parts) {
  if (!options.monitor) return options;
  options.monitor = [whole = options.monitor, index, parts](double done) {
    return whole((static_cast<double>(index) + done) / static_cast<double>(parts));
  };
  return options;
}

}  // namespace shoal
