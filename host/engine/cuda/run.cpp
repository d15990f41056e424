#include "host/engine/cuda/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/cuda/spot_check.hpp"
#include "host/engine/cuda/start_buffer.hpp"

namespace shoal::gpu {
namespace {

using Clock = std::chrono::steady_clock;

/// Threads fall idle at the end of a piece. With this many trajectories each, that costs little.
constexpr std::uint64_t ample_runs_per_thread = 64;
/// After this time a piece begins no more trajectories, if its threads have had a quarter of those.
constexpr std::chrono::seconds piece_time(2);

/// What the GPUs of one ensemble have in common.
struct SharedRun {
  WorkerPool& pool;
  const GpuRun& how;
  std::size_t gpus;
  std::uint64_t ensemble_number;
  std::atomic<bool> has_delivered = false;
};

/// The memory for the pieces of one batch.
struct PieceMemory {
  std::uint32_t capacity;
  StartBuffer starts;
  OutputBuffers outputs;
};

/// A series of short pieces would wait for the CPU, so after the first few only some are checked.
bool is_check_due(LoadedNetwork& network) {
  if (network.checks >= 4 && Clock::now() < network.last_check + std::chrono::milliseconds(100)) return false;
  ++network.checks;
  network.last_check = Clock::now();
  return true;
}

/// One GPU. It claims long stretches of a queue, and runs each in pieces that fit its memory and its time.
class GpuWorker final : public Worker {
 public:
  /// The first claim is made here, so that no GPU is left out for being slow to start.
  GpuWorker(Workspace& workspace, SharedRun& shared)
      : workspace_(workspace), shared_(shared), pool_(shared.pool), claim_(next_claim()) {}

  void work(Observer& observer, DiagnosticsTallies& tallied_diagnostics) override {
    try {
      const Context context(workspace_.device);
      workspace_.digest();
      while (has_work() && !pool_.is_stopping()) {
        try {
          run_batch(observer, tallied_diagnostics);
        } catch (const QueuesEnlarged& restart) {
          steps_ -= restart.steps;
          pool_.take_back_steps(restart.steps);
        }
      }
    } catch (const GpuError& error) {
      throw GpuError(error.cause_on(workspace_.device));
    }
  }

  [[nodiscard]] double progress() const override { return progress_; }

  /// Compiling is slow, and so is handing a large ensemble to its observer.
  [[nodiscard]] bool needs_thread() const override {
    const auto is_loaded = [&](const Batch& batch) {
      return workspace_.find(*batch.structure, Variant::of(pool_.options, pool_.ensemble, batch)) != nullptr;
    };
    return pool_.ensemble.size() * pool_.ensemble.times.size() > 100'000 ||
           !std::ranges::all_of(pool_.batches, is_loaded);
  }

  [[nodiscard]] bool has_work() const { return !claim_.empty(); }

  void add_to(RunStats& stats) const {
    const GpuDevice& device = workspace_.device;
    stats.gpus.push_back({.number = device.number, .name = device.name, .steps = steps_});
    if (const std::string& failure = workspace_.counter.failure(); !failure.empty())
      stats.warn(fmt::format("{}: {}; the CPU did the counting", device.title(), failure));
  }

 private:
  /// Claims are equal, with as many for each GPU. They are shorter if a faster GPU could then take more.
  Claim next_claim() {
    const bool has_rivals = shared_.gpus > 1 || pool_.share() < pool_.ensemble.size();
    const std::uint64_t ample = ample_runs_per_thread * workspace_.device.threads() / (has_rivals ? 4 : 1);
    const std::uint64_t claims = shared_.gpus * (1 + ((pool_.share() - 1) / (shared_.gpus * ample)));
    claim_size_ = 1 + ((pool_.share() - 1) / claims);
    return pool_.claim(claim_size_);
  }

  /// How many trajectories the budget has room for, beside the threads that run them.
  std::uint64_t fitting_trajectories(const KernelRunner& runner) {
    const std::uint64_t budget =
        workspace_.budget() - std::min(workspace_.budget(), StartBuffer::bytes_for_tables(pool_.ensemble));
    const std::uint64_t each =
        OutputBuffers::bytes_per_trajectory(pool_, batch_) + StartBuffer::bytes_per_trajectory(pool_.ensemble);
    std::uint64_t threads = std::min(runner.most_threads(), budget / (each + runner.bytes_per_thread()));
    if (threads > kernels::cuda::warp_size) threads -= threads % kernels::cuda::warp_size;  // a grid has whole warps
    return threads < runner.most_threads() ? threads : (budget - (threads * runner.bytes_per_thread())) / each;
  }

  PieceMemory reserve_for(KernelRunner& runner, std::uint32_t capacity) {
    workspace_.piece_tables.reserve<std::byte>(StartBuffer::bytes_for_tables(pool_.ensemble));
    runner.reserve(capacity);
    return {capacity, {workspace_, pool_, shared_.ensemble_number, capacity}, {workspace_, pool_, batch_, capacity}};
  }

  /// Keeps to the budget, and takes less if another program gets there first.
  PieceMemory reserve(KernelRunner& runner) {
    const std::uint64_t longest = std::min(claim_size_, pool_.batches[batch_].groups.size() * pool_.ensemble.runs);
    for (std::uint64_t capacity = std::clamp<std::uint64_t>(fitting_trajectories(runner), 1, longest);;) {
      const bool is_fresh = workspace_.buffer_bytes() == 0;  // if not, earlier ensembles may have left too much
      try {
        // The small tables of a piece come later, and must still find room.
        ReusedBuffer margin;
        if (is_fresh) margin.reserve<std::byte>(4096);
        PieceMemory memory = reserve_for(runner, capacity);
        if (is_fresh || workspace_.buffer_bytes() <= workspace_.budget()) return memory;
      } catch (const OutOfMemory& error) {
        if (is_fresh && capacity == 1)
          throw GpuError(fmt::format("its memory does not hold even one trajectory: {}", error.cause()));
        if (is_fresh) capacity /= 2;
      }
      workspace_.release_buffers();
    }
  }

  /// Runs the claim's next trajectories, up to `count` of them. Returns false if the worker pool is stopping instead.
  bool run_piece(KernelRunner& runner, PieceMemory& memory, std::uint32_t count, const Observer& observer) {
    const kernels::cuda::Piece& piece = runner.piece();
    memory.starts.begin_piece(count);
    TablePacker::send(workspace_.piece_tables, [&](const TablePacker& place) {
      runner.begin_piece(claim_, count, place);
      memory.starts.place_tables(place);
    });
    const kernels::cuda::OutputBuffer starts = memory.starts.fill(piece);
    const kernels::cuda::OutputBuffer values = memory.outputs.begin_piece(count);
    workspace_.holds_ends_of.reset();

    const bool checks = shared_.how.checking == Checking::spot;
    SpotCheck check(pool_, batch_, piece, memory.outputs);
    if (checks && is_check_due(runner.network())) {
      check.repeat_first();
      check.repeat_last();
    }
    const Clock::time_point deadline = Clock::now() + piece_time;
    for (bool is_done = false; !is_done;) {
      const PieceProgress now = runner.launch(starts, values);
      steps_ += now.steps;
      progress_ = finished_ + now.done;
      pool_.add_steps(now.steps);
      if (pool_.is_stopping()) return false;
      const bool is_overdue = Clock::now() > deadline && now.begun >= ample_runs_per_thread / 4 * runner.threads();
      if (now.begun < piece.count && (is_overdue || pool_.is_closing())) {
        runner.cut_piece(now);
        if (checks) check.repeat_last();
      }
      if (checks) check.after_launch(now);
      is_done = now.begun == piece.count && !now.parked_column;
    }
    memory.outputs.end_piece(piece, observer);
    check.compare();
    if (memory.outputs.is_copied() && piece.count == pool_.ensemble.size())
      workspace_.holds_ends_of = shared_.ensemble_number;
    return true;
  }

  void run_batch(Observer& observer, DiagnosticsTallies& tallied_diagnostics) {
    batch_ = claim_.batch;
    KernelRunner runner(workspace_, pool_, batch_, shared_.how.limits);
    PieceMemory memory = reserve(runner);
    std::uint64_t most = memory.capacity;
    while (has_work() && claim_.batch == batch_) {
      const auto count = static_cast<std::uint32_t>(std::min(most, claim_.end - claim_.next));
      if (!run_piece(runner, memory, count, observer)) return;
      const kernels::cuda::Piece& piece = runner.piece();
      shared_.has_delivered = true;
      memory.outputs.deliver(piece, observer, tallied_diagnostics);
      // The starts of trajectories that a cut leaves out were drawn in vain.
      if (piece.count < count) most = std::min<std::uint64_t>(2ULL * piece.count, memory.capacity);
      finished_ += piece.count;
      claim_.next += piece.count;
      if (pool_.is_closing()) pool_.give_back(claim_);
      if (claim_.empty()) claim_ = next_claim();
    }
  }

  Workspace& workspace_;
  SharedRun& shared_;
  WorkerPool& pool_;
  std::size_t batch_ = 0;
  std::uint64_t claim_size_ = 1;
  std::uint64_t steps_ = 0;
  double finished_ = 0;
  std::atomic<double> progress_ = 0;
  Claim claim_;
};

}  // namespace

Outcome run_on_gpus(std::span<const GpuDevice> gpus, Session& session, const Ensemble& ensemble,
                    const EngineOptions& options, const ObserverFactory& make_observer, const GpuRun& how) {
  WorkerPool pool(ensemble, options, how.queue);
  gpus = gpus.first(std::min<std::uint64_t>(gpus.size(), std::max<std::uint64_t>(pool.share(), 1)));
  SharedRun shared{.pool = pool, .how = how, .gpus = gpus.size(), .ensemble_number = session.ensembles};
  std::vector<std::unique_ptr<Worker>> workers;
  for (const GpuDevice& device : gpus) {
    auto worker = std::make_unique<GpuWorker>(Workspace::in(session, device), shared);
    if (!worker->has_work()) break;
    workers.push_back(std::move(worker));
  }
  try {
    Outcome outcome = pool.run(workers, make_observer);
    for (const auto& worker : workers) dynamic_cast<const GpuWorker&>(*worker).add_to(outcome.stats);
    return outcome;
  } catch (const GpuError& error) {
    if (shared.has_delivered) throw;
    throw StartupFailure(error.cause());
  }
}

}  // namespace shoal::gpu
