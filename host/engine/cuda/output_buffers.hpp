// The numbers of a piece of trajectories on one GPU: draws their starts, and afterwards brings their outputs
// to an observer, summed up on the GPU as far as the observer allows.
#pragma once

#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/ensemble/worker_pool.hpp"
#include "kernels/cuda/launch.hpp"

namespace shoal::gpu {

/// The source of the kernels that this uses.
constexpr const char* digest_source = "#include \"kernels/cuda/digest.cu\"\n";

class OutputBuffers {
 public:
  /// Allocates for `capacity` trajectories. `kernels` is made from digest_source. Throws OutOfMemory.
  OutputBuffers(const Module& kernels, const WorkerPool& pool, std::size_t batch, std::uint32_t capacity);

  /// An upper bound, with what is taken only for a while.
  static std::uint64_t bytes_per_trajectory(const WorkerPool& pool, std::size_t batch);
  /// What the tables of starts take, whatever the capacity.
  static std::uint64_t bytes_for_starts(const WorkerPool& pool);

  [[nodiscard]] std::uint32_t capacity() const { return capacity_; }
  [[nodiscard]] kernels::cuda::OutputBuffer starts() const { return {starts_.data(), capacity_}; }
  [[nodiscard]] kernels::cuda::OutputBuffer values() const { return {values_.data(), capacity_}; }

  /// Does nothing if the ensemble has no Starts.
  void draw_starts(const kernels::cuda::Piece& piece) const;
  /// How many columns fetch() can take.
  [[nodiscard]] std::uint32_t fetched_at_once() const { return gathered_.size() / rows_; }
  /// Whole columns of the values, one after another.
  [[nodiscard]] std::vector<double> fetch(kernels::cuda::Columns columns) const;
  /// Spoils the values.
  void deliver(const kernels::cuda::Piece& piece, Observer& observer, DiagnosticsTallies& tallied_diagnostics) const;

 private:
  using Columns = kernels::cuda::Columns;
  using Piece = kernels::cuda::Piece;
  using MomentSink = std::function<void(Columns segment, std::uint32_t row, const Moments& moments)>;

  void deliver_distributions(const Piece& piece, DistributionObserver& observer,
                             DiagnosticsTallies& tallied_diagnostics) const;
  void deliver_transitions(const Piece& piece, TransitionObserver& observer,
                           DiagnosticsTallies& tallied_diagnostics) const;
  void record(const Piece& piece, Columns columns, Observer& observer, DiagnosticsTallies& tallied_diagnostics) const;
  void tally(const std::vector<Columns>& segments, std::uint32_t rows, const MomentSink& sink) const;
  [[nodiscard]] KeyCounts count(std::uint32_t row, Columns columns) const;
  /// The piece's columns, cut where the group changes.
  [[nodiscard]] static std::vector<Columns> by_group(const Piece& piece);
  [[nodiscard]] RunId run_in(const Piece& piece, std::uint32_t column) const;
  void add_diagnostics(const Piece& piece, Columns segment, std::uint32_t row, const Moments& moments,
                       DiagnosticsTallies& tallied_diagnostics) const;

  const Module& kernels_;
  const WorkerPool& pool_;
  std::size_t batch_;
  std::uint32_t capacity_;
  std::uint32_t values_per_output_;
  std::uint32_t rows_;
  Buffer<double> starts_;
  Buffer<double> values_;
  Buffer<double> gathered_;
  Buffer<kernels::MomentSums> sums_;
  Uploads uploads_;
  kernels::StartRegions regions_{};
};

}  // namespace shoal::gpu
