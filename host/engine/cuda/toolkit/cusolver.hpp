// Dense eigenproblems and linear systems on a GPU, with cuSOLVER.
#pragma once

#include "host/engine/cuda/toolkit/inventory.hpp"
#include "host/numerics/linalg/dense.hpp"

namespace shoal::gpu {

/// cuSOLVER is loaded when the first problem comes.
std::shared_ptr<const DenseAccelerator> cusolver_on(const GpuDevice& device);

}  // namespace shoal::gpu
