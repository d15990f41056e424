// Runs an ensemble on GPUs.
#pragma once

#include "host/engine/cuda/toolkit/error.hpp"
#include "host/engine/cuda/toolkit/inventory.hpp"
#include "host/engine/ensemble/ensemble.hpp"
#include "host/engine/ensemble/observer.hpp"
#include "host/jobs/work_queue.hpp"

namespace shoal::gpu {

enum class Checking : bool {
  none,  ///< for a caller that compares the results itself
  spot,  ///< the CPU repeats a few trajectories of each piece
};

/// Runs an ensemble as run_on_cpu does. It also throws StartupFailure or GpuError if a GPU fails.
Outcome run_on_gpus(std::span<const GpuDevice> gpus, const Ensemble& ensemble, const EngineOptions& options,
                    const ObserverFactory& make_observer, Checking checking = Checking::spot,
                    WorkQueue* queue = nullptr);

}  // namespace shoal::gpu
