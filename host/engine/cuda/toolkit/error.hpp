// The ways in which a GPU, or the software around it, lets us down.
#pragma once

#include <string>

#include "host/engine/cuda/toolkit/inventory.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::gpu {

class GpuError : public ComputationError {
 public:
  explicit GpuError(const std::string& cause)
      : ComputationError(cause + "; `device cpu` runs without a GPU"_message), cause_(cause) {}

  [[nodiscard]] const char* cause() const { return cause_.what(); }
  /// Led by the GPU's title, once.
  [[nodiscard]] std::string cause_on(const GpuDevice& device) const {
    return std::string_view(cause()).starts_with(device.title()) ? cause() : device.title() + ": " + cause();
  }

 private:
  std::runtime_error cause_;  // unlike a string, it is copied without throwing
};

class OutOfMemory : public GpuError {
 public:
  using GpuError::GpuError;
};

/// A failure before any observer has heard of a trajectory, so that the CPU can still take over.
class StartupFailure : public GpuError {
 public:
  using GpuError::GpuError;
};

}  // namespace shoal::gpu
