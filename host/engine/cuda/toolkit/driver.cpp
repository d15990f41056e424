#include "host/engine/cuda/toolkit/driver.hpp"

#include <fmt/format.h>

#include <cstdio>
#include <exception>

#include "host/engine/cuda/toolkit/error.hpp"

namespace shoal::gpu {

const Driver& driver() {
  static const Driver loaded;
  return loaded;
}

void check(CUresult result, std::string_view doing) {
  if (result == CUDA_SUCCESS) return;
  const char* name = nullptr;
  const char* meaning = nullptr;
  const bool is_known = driver().cuGetErrorName(result, &name) == CUDA_SUCCESS &&
                        driver().cuGetErrorString(result, &meaning) == CUDA_SUCCESS;
  const std::string cause = is_known ? fmt::format("CUDA failed while {}: {} ({})", doing, meaning, name)
                                     : fmt::format("CUDA failed while {}: error {}", doing, static_cast<int>(result));
  if (result == CUDA_ERROR_OUT_OF_MEMORY) throw OutOfMemory(cause);
  throw GpuError(cause);
}

void check_release(CUresult result) noexcept {
  if (result == CUDA_SUCCESS || std::uncaught_exceptions() > 0) return;
  static_cast<void>(std::fprintf(stderr, "shoal: warning: CUDA error %d while releasing a GPU's resources\n",
                                 static_cast<int>(result)));
}

}  // namespace shoal::gpu
