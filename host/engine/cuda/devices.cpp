#include "host/engine/cuda/devices.hpp"

#include "host/engine/cuda/toolkit/cache.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"
#include "host/engine/cuda/toolkit/device.hpp"
#include "host/engine/cuda/toolkit/error.hpp"

namespace shoal::gpu {

Devices devices() {
  Devices found{
      .problem = inventory().problem, .driver = inventory().driver_version, .cache = Cache::of_user().folder()};
  for (const GpuDevice& device : inventory().gpus) {
    GpuStatus& status = found.gpus.emplace_back(GpuStatus{.device = device});
    try {
      found.compiler = compiler_version();
      status.target = target_for(device.capability);
      const Context context(device);
    } catch (const GpuError& error) {
      status.problem = error.cause();
    }
  }
  return found;
}

}  // namespace shoal::gpu
