// Counts keys that lie in a GPU's memory.
#pragma once

#include "host/engine/cuda/toolkit/thrust_counts.hpp"
#include "host/numerics/statistics/key_counts.hpp"

namespace shoal::gpu {

/// Overwrites all three arrays. Where Thrust cannot run, the keys are fetched and counted on the CPU.
KeyCounts count_keys_in(const KeySpace& space);

}  // namespace shoal::gpu
