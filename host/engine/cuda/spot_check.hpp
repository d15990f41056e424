// Repeats a few of a GPU's trajectories on one CPU thread, while the GPU runs them. The trial of trust.hpp
// vouches for a GPU, and this for the kernel that was compiled for the user's own model.
#pragma once

#include <future>
#include <optional>

#include "host/engine/ensemble/worker_pool.hpp"

namespace shoal::gpu {

class SpotCheck {
 public:
  /// Starts on up to `most` runs of one group, from `first` on.
  SpotCheck(WorkerPool& pool, const RunId& first, std::uint64_t most);
  SpotCheck(const SpotCheck&) = delete;
  SpotCheck& operator=(const SpotCheck&) = delete;
  ~SpotCheck() { is_wanted_ = false; }

  [[nodiscard]] std::uint32_t runs() const { return runs_; }

  /// `columns` are those runs' columns of an output buffer, one after another. Throws GpuError if their values differ.
  void compare(std::span<const double> columns);

 private:
  std::uint32_t runs_;
  std::atomic<bool> is_wanted_ = true;
  std::future<std::optional<std::vector<double>>> expected_;  ///< by run, output and value
};

}  // namespace shoal::gpu
