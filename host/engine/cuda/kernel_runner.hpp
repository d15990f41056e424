// Takes the trajectories of one batch through their steps on one GPU, a piece at a time.
#pragma once

#include "host/engine/cuda/run.hpp"
#include "host/engine/cuda/workspace.hpp"

namespace shoal::gpu {

inline RunId run_in(const Batch& batch, const kernels::cuda::Piece& piece, std::uint32_t column) {
  return {.group = batch.groups[piece.rank(column)], .run = piece.run(column), .lane = 0};
}

/// Where a piece stands after a launch.
struct PieceProgress {
  std::uint64_t steps;                         ///< of this launch
  std::uint32_t begun;                         ///< the trajectories so far, which are the piece's first
  double done;                                 ///< how many trajectories' worth
  std::optional<std::uint32_t> parked_column;  ///< of an unfinished trajectory, if there is one
};

/// The queues of those who wait were too short, and are longer now. The piece must begin again in new memory.
struct QueuesEnlarged {
  std::uint64_t steps;  ///< that its earlier launches reported
};

class KernelRunner {
 public:
  KernelRunner(Workspace& workspace, WorkerPool& pool, std::size_t batch, const LaunchLimits& limits);

  [[nodiscard]] LoadedNetwork& network() const { return network_; }
  /// The most threads that a launch has.
  [[nodiscard]] std::uint64_t most_threads() const;
  [[nodiscard]] std::uint64_t bytes_per_thread() const;

  /// Makes room for pieces of up to this many trajectories. Throws OutOfMemory.
  void reserve(std::uint64_t trajectories);
  [[nodiscard]] std::uint64_t threads() const { return grid_.threads(); }

  /// Begins a piece of the claim's next trajectories. The tables that it places must be sent before a launch.
  void begin_piece(const Claim& claim, std::uint32_t count, const TablePacker& place);
  [[nodiscard]] const kernels::cuda::Piece& piece() const { return launch_.piece; }
  /// Ends the piece with the trajectories that have begun.
  void cut_piece(const PieceProgress& progress) { launch_.piece.count = progress.begun; }

  /// Launches the kernel once, and waits for it. Tells the worker pool if a trajectory fails. Throws
  /// QueuesEnlarged.
  PieceProgress launch(kernels::cuda::OutputBuffer starts, kernels::cuda::OutputBuffer values);

 private:
  [[nodiscard]] std::uint64_t word_size() const;
  [[nodiscard]] std::uint64_t words_parked() const;
  [[nodiscard]] std::uint64_t room_bytes() const;
  void enlarge_queues();

  Workspace& workspace_;
  WorkerPool& pool_;
  const Batch& batch_;
  LaunchLimits limits_;
  LoadedNetwork& network_;
  bool is_generated_;
  std::vector<double> inputs_;
  std::vector<std::byte> constants_;
  kernels::cuda::Launch launch_{};
  kernels::cuda::Tables tables_;
  kernels::cuda::Progress reported_{};  ///< after the piece's last launch
  Grid grid_{};
};

}  // namespace shoal::gpu
