// Reads CUDA source, as from shoal's --print-kernel, and prints what its machine code takes of each GPU, as one
// line of JSON for each. It needs no GPU.
#include <cuda_occupancy.h>
#include <fmt/format.h>

#include <array>
#include <iostream>
#include <iterator>

#include "host/engine/cuda/toolkit/compiler.hpp"
#include "host/engine/cuda/toolkit/error.hpp"
#include "kernels/cuda/launch.hpp"

namespace shoal {
namespace {

struct Generation {
  int capability;
  int threads;  ///< on one multiprocessor, from NVIDIA's table of compute capabilities
};

constexpr auto generations =
    std::to_array<Generation>({{75, 1024}, {80, 2048}, {86, 1536}, {89, 1536}, {90, 2048}, {120, 1536}});

/// The share of a multiprocessor's threads that can be resident, by the toolkit's own calculator.
double occupancy(const Generation& generation, int registers) {
  cudaOccDeviceProp device;
  device.computeMajor = generation.capability / 10;
  device.computeMinor = generation.capability % 10;
  device.maxThreadsPerBlock = 1024;
  device.maxThreadsPerMultiprocessor = generation.threads;
  device.regsPerBlock = device.regsPerMultiprocessor = 1 << 16;
  device.warpSize = kernels::cuda::warp_size;
  // The steppers use no shared memory.
  device.sharedMemPerBlock = device.sharedMemPerBlockOptin = device.sharedMemPerMultiprocessor = 1 << 16;
  device.numSms = 1;
  cudaOccFuncAttributes kernel;
  kernel.maxThreadsPerBlock = kernels::cuda::largest_block;
  kernel.numRegs = registers;
  const cudaOccDeviceState state;
  cudaOccResult result{};
  if (cudaOccMaxActiveBlocksPerMultiprocessor(&result, &device, &kernel, &state, kernels::cuda::largest_block, 0) !=
      CUDA_OCC_SUCCESS) {
    throw gpu::GpuError("the occupancy calculator failed");
  }
  return static_cast<double>(result.activeBlocksPerMultiprocessor * kernels::cuda::largest_block) / generation.threads;
}

void report(const std::string& source) {
  for (const Generation& generation : generations) {
    const std::string target = gpu::target_for(generation.capability);
    const gpu::Resources resources = gpu::resources_of(gpu::compile_kernels(source, target));
    fmt::print("{{\"target\": \"{}\", \"registers\": {}, \"spilt\": {}, \"occupancy\": {}}}\n", target,
               resources.registers, resources.spilt_bytes, occupancy(generation, resources.registers));
  }
}

}  // namespace
}  // namespace shoal

int main() {
  try {
    shoal::report({std::istreambuf_iterator<char>(std::cin), {}});
    return 0;
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
    return 1;
  }
}
