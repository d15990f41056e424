// Counts equal keys on a GPU with Thrust.
#include "host/engine/cuda/toolkit/error.hpp"
#include "host/engine/cuda/toolkit/thrust_algorithm.hpp"

namespace shoal::gpu {
namespace {

__global__ void compiled_like_thrust() {}

}  // namespace

const char* thrust_problem() {
  cudaFuncAttributes attributes{};
  const cudaError_t result = cudaFuncGetAttributes(&attributes, compiled_like_thrust);
  return result == cudaSuccess ? nullptr : cudaGetErrorString(result);
}

std::size_t count_with_thrust(const KeySpace& space) {
  try {
    return sort_and_count(space);
  } catch (const std::exception& error) {
    throw GpuError(std::string("Thrust failed: ") + error.what());
  }
}

}  // namespace shoal::gpu
