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
class CardWorker final : public Worker {
 public:
  /// The first claim is made here, so that no card is left out for being slow to start.
  CardWorker(const Card& card, std::size_t cards, WorkerPool& pool, Checking checking, std::atomic<bool>& has_delivered)
      : card_(card),
        cards_(cards),
        pool_(pool),
        checking_(checking),
        has_delivered_(has_delivered),
        claim_(next_claim()) {}

  void work(Observer& observer, Strains& strains) override {
    try {
      const Context context(card_);
      const Module digest(compile_kernels(digest_source, target_for(card_.capability)).code);
      while (has_work() && !pool_.is_stopping()) run_batch(digest, observer, strains);
    } catch (const GpuError& error) {
      throw GpuError(error.cause_on(card_));
    }
  }

  [[nodiscard]] double progress() const override { return progress_; }
  [[nodiscard]] bool needs_thread() const override { return true; }
  [[nodiscard]] bool has_work() const { return !claim_.empty(); }

 private:
  /// Claims are equal, with as many for each card. They are shorter if a faster card could then take more.
  Claim next_claim() {
    const bool has_rivals = cards_ > 1 || pool_.share() < pool_.ensemble.size();
    const std::uint64_t ample = ample_runs_per_thread * card_.threads() / (has_rivals ? 4 : 1);
    const std::uint64_t claims = cards_ * (1 + ((pool_.share() - 1) / (cards_ * ample)));
    claim_size_ = 1 + ((pool_.share() - 1) / claims);
    return pool_.claim(claim_size_);
  }

  /// Takes at most half of the free memory, and less if another program gets there first.
  Sheets reserve(Stepping& stepping, const Module& digest) const {
    const std::uint64_t half = free_memory() / 2;
    const std::uint64_t budget = half - std::min(half, Sheets::bytes_for_starts(pool_));
    const std::uint64_t each = Sheets::bytes_per_trajectory(pool_, batch_);
    std::uint64_t threads = std::min(stepping.resident_threads(), budget / (each + stepping.bytes_per_thread()));
    if (threads > kernels::cuda::warp_size) threads -= threads % kernels::cuda::warp_size;  // a grid has whole warps
    const std::uint64_t fitting =
        threads < stepping.resident_threads() ? threads : (budget - (threads * stepping.bytes_per_thread())) / each;
    const std::uint64_t longest = std::min(claim_size_, pool_.batches[batch_].groups.size() * pool_.ensemble.runs);
    for (std::uint64_t capacity = std::clamp<std::uint64_t>(fitting, 1, longest);; capacity /= 2) {
      try {
        stepping.reserve(capacity);
        return {digest, pool_, batch_, static_cast<std::uint32_t>(capacity)};
      } catch (const OutOfMemory& error) {
        if (capacity > 1) continue;
        throw GpuError(fmt::format("there is no room for even one trajectory: {}", error.cause()));
      }
    }
  }

  void run_batch(const Module& digest, Observer& observer, Strains& strains) {
    batch_ = claim_.batch;
    Stepping stepping(card_, pool_, batch_);
    const Sheets sheets = reserve(stepping, digest);
    while (has_work() && claim_.batch == batch_) {
      const auto count =
          static_cast<std::uint32_t>(std::min<std::uint64_t>(sheets.capacity(), claim_.end - claim_.next));
      const kernels::cuda::Piece piece = stepping.piece(claim_, count);
      std::optional<SpotCheck> check;
      if (checking_ == Checking::spot) {
        check.emplace(pool_, pool_.run_at(claim_, piece.first),
                      std::min<std::uint64_t>({count, sheets.fetched_at_once(), piece.left_in_group(0)}));
      }
      sheets.draw_starts(piece);
      const auto tell = [&](double done) { progress_ = finished_ + done; };
      if (!stepping.run(piece, sheets.starts(), sheets.values(), tell)) return;
      if (check) check->compare(sheets.fetch({0, check->runs()}));
      has_delivered_ = true;
      sheets.deliver(piece, observer, strains);
      finished_ += count;
      claim_.next += count;
      if (pool_.is_closing()) pool_.give_back(claim_);
      if (claim_.empty()) claim_ = next_claim();
    }
  }

  const Card& card_;
  std::size_t cards_;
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

Outcome run_on_cards(std::span<const Card> cards, const Ensemble& ensemble, const EngineOptions& options,
                     const ObserverFactory& make_observer, Checking checking, WorkQueue* queue) {
  WorkerPool pool(ensemble, options, queue);
  std::atomic<bool> has_delivered = false;
  std::vector<std::unique_ptr<Worker>> workers;
  std::vector<GpuName> used;
  for (const Card& card : cards) {
    auto worker = std::make_unique<CardWorker>(card, cards.size(), pool, checking, has_delivered);
    if (!worker->has_work()) break;
    workers.push_back(std::move(worker));
    used.push_back({.number = card.number, .name = card.name});
  }
  try {
    Outcome outcome = pool.run(workers, make_observer);
    outcome.stats.gpus = std::move(used);
    return outcome;
  } catch (const GpuError& error) {
    if (has_delivered) throw;
    throw FalseStart(error.cause());
  }
}

}  // namespace shoal::gpu
