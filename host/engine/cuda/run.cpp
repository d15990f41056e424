#include "host/engine/cuda/run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/cuda/kernel_runner.hpp"
#include "host/engine/cuda/output_buffers.hpp"
#include "host/engine/cuda/spot_check.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"

namespace shoal::gpu {
namespace {

/// Threads fall idle at the end of a piece. With this many trajectories each, that costs little.
constexpr std::uint64_t ample_runs_per_thread = 64;

/// One GPU. It claims long stretches of a queue, and runs each in pieces that fit its memory.
class GpuWorker final : public Worker {
 public:
  /// The first claim is made here, so that no GPU is left out for being slow to start.
  GpuWorker(const GpuDevice& device, std::size_t gpus, WorkerPool& pool, Checking checking,
            std::atomic<bool>& has_delivered)
      : device_(device),
        gpus_(gpus),
        pool_(pool),
        checking_(checking),
        has_delivered_(has_delivered),
        claim_(next_claim()) {}

  void work(Observer& observer, DiagnosticsTallies& tallied_diagnostics) override {
    try {
      const Context context(device_);
      const Module digest(compile_kernels(digest_source, target_for(device_.capability)).code);
      while (has_work() && !pool_.is_stopping()) run_batch(digest, observer, tallied_diagnostics);
    } catch (const GpuError& error) {
      throw GpuError(error.cause_on(device_));
    }
  }

  [[nodiscard]] double progress() const override { return progress_; }
  [[nodiscard]] bool needs_thread() const override { return true; }
  [[nodiscard]] bool has_work() const { return !claim_.empty(); }

 private:
  /// Claims are equal, with as many for each GPU. They are shorter if a faster GPU could then take more.
  Claim next_claim() {
    const bool has_rivals = gpus_ > 1 || pool_.share() < pool_.ensemble.size();
    const std::uint64_t ample = ample_runs_per_thread * device_.threads() / (has_rivals ? 4 : 1);
    const std::uint64_t claims = gpus_ * (1 + ((pool_.share() - 1) / (gpus_ * ample)));
    claim_size_ = 1 + ((pool_.share() - 1) / claims);
    return pool_.claim(claim_size_);
  }

  /// Takes at most half of the free memory, and less if another program gets there first.
  OutputBuffers reserve(KernelRunner& runner, const Module& digest) const {
    const std::uint64_t half = free_memory() / 2;
    const std::uint64_t budget = half - std::min(half, OutputBuffers::bytes_for_starts(pool_));
    const std::uint64_t each = OutputBuffers::bytes_per_trajectory(pool_, batch_);
    std::uint64_t threads = std::min(runner.resident_threads(), budget / (each + runner.bytes_per_thread()));
    if (threads > kernels::cuda::warp_size) threads -= threads % kernels::cuda::warp_size;  // a grid has whole warps
    const std::uint64_t fitting =
        threads < runner.resident_threads() ? threads : (budget - (threads * runner.bytes_per_thread())) / each;
    const std::uint64_t longest = std::min(claim_size_, pool_.batches[batch_].groups.size() * pool_.ensemble.runs);
    for (std::uint64_t capacity = std::clamp<std::uint64_t>(fitting, 1, longest);; capacity /= 2) {
      try {
        runner.reserve(capacity);
        return {digest, pool_, batch_, static_cast<std::uint32_t>(capacity)};
      } catch (const OutOfMemory& error) {
        if (capacity > 1) continue;
        throw GpuError(fmt::format("there is no room for even one trajectory: {}", error.cause()));
      }
    }
  }

  void run_batch(const Module& digest, Observer& observer, DiagnosticsTallies& tallied_diagnostics) {
    batch_ = claim_.batch;
    KernelRunner runner(device_, pool_, batch_);
    const OutputBuffers buffers = reserve(runner, digest);
    while (has_work() && claim_.batch == batch_) {
      const auto count =
          static_cast<std::uint32_t>(std::min<std::uint64_t>(buffers.capacity(), claim_.end - claim_.next));
      const kernels::cuda::Piece piece = runner.piece(claim_, count);
      std::optional<SpotCheck> check;
      if (checking_ == Checking::spot) {
        check.emplace(pool_, pool_.run_at(claim_, piece.first),
                      std::min<std::uint64_t>({count, buffers.fetched_at_once(), piece.left_in_group(0)}));
      }
      buffers.draw_starts(piece);
      const auto tell = [&](double done) { progress_ = finished_ + done; };
      if (!runner.run(piece, buffers.starts(), buffers.values(), tell)) return;
      if (check) check->compare(buffers.fetch({0, check->runs()}));
      has_delivered_ = true;
      buffers.deliver(piece, observer, tallied_diagnostics);
      finished_ += count;
      claim_.next += count;
      if (pool_.is_closing()) pool_.give_back(claim_);
      if (claim_.empty()) claim_ = next_claim();
    }
  }

  const GpuDevice& device_;
  std::size_t gpus_;
  WorkerPool& pool_;
  Checking checking_;
  std::atomic<bool>& has_delivered_;
  std::size_t batch_ = 0;
  std::uint64_t claim_size_ = 1;
  double finished_ = 0;
  std::atomic<double> progress_ = 0;
  Claim claim_;
};

}  // namespace

Outcome run_on_gpus(std::span<const GpuDevice> gpus, const Ensemble& ensemble, const EngineOptions& options,
                    const ObserverFactory& make_observer, Checking checking, WorkQueue* queue) {
  WorkerPool pool(ensemble, options, queue);
  std::atomic<bool> has_delivered = false;
  std::vector<std::unique_ptr<Worker>> workers;
  std::vector<GpuName> used;
  for (const GpuDevice& device : gpus) {
    auto worker = std::make_unique<GpuWorker>(device, gpus.size(), pool, checking, has_delivered);
    if (!worker->has_work()) break;
    workers.push_back(std::move(worker));
    used.push_back({.number = device.number, .name = device.name});
  }
  try {
    Outcome outcome = pool.run(workers, make_observer);
    outcome.stats.gpus = std::move(used);
    return outcome;
  } catch (const GpuError& error) {
    if (has_delivered) throw;
    throw StartupFailure(error.cause());
  }
}

}  // namespace shoal::gpu
