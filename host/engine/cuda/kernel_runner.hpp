// Takes the trajectories of one batch through their steps on one GPU, a piece at a time.
#pragma once

#include <functional>
#include <optional>

#include "host/engine/cuda/source.hpp"
#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/ensemble/worker_pool.hpp"
#include "kernels/cuda/launch.hpp"

namespace shoal::gpu {

inline RunId run_in(const Batch& batch, const kernels::cuda::Piece& piece, std::uint32_t column) {
  return {.group = batch.groups[piece.rank(column)], .run = piece.run(column), .lane = 0};
}

class KernelRunner {
 public:
  /// Compiles the batch's kernel, and copies its tables to the GPU.
  KernelRunner(const GpuDevice& device, WorkerPool& pool, std::size_t batch);

  /// How many threads of this kernel the GPU holds at once.
  [[nodiscard]] std::uint64_t resident_threads() const { return resident_threads_; }
  [[nodiscard]] std::uint64_t bytes_per_thread() const;

  /// Allocates for pieces of up to this many trajectories. Throws OutOfMemory.
  void reserve(std::uint64_t trajectories);

  [[nodiscard]] kernels::cuda::Piece piece(const Claim& claim, std::uint32_t count) const;

  /// Launches the kernel until the piece is done, and after each launch tells how many trajectories' worth
  /// is. Returns false if the worker pool is stopping instead.
  bool run(const kernels::cuda::Piece& piece, kernels::cuda::OutputBuffer starts, kernels::cuda::OutputBuffer values,
           const std::function<void(double)>& tell);

 private:
  [[nodiscard]] std::uint64_t word_size() const;
  [[nodiscard]] std::uint64_t words_parked() const;
  [[nodiscard]] std::vector<std::byte> constants() const;

  const GpuDevice& device_;
  WorkerPool& pool_;
  std::size_t batch_;
  const Structure& structure_;
  Variant variant_;
  bool is_generated_;
  Module module_;
  Kernel kernel_;
  std::uint64_t resident_threads_;
  Uploads uploads_;
  const kernels::Uint64* groups_;
  Buffer<kernels::cuda::Progress> progress_{1};
  Buffer<double> fault_state_;
  kernels::cuda::Launch launch_{};
  kernels::cuda::Tables tables_{};
  Grid grid_{};
  std::optional<Buffer<std::byte>> thread_memory_;
};

}  // namespace shoal::gpu
