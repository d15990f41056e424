#include "tests/support/device.hpp"

#include <fmt/format.h>

#include <cstdlib>

namespace shoal::test {

std::string variable(const char* name) {
  const char* const value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
  return value == nullptr ? "" : value;
}

void skip_all(const std::string& reason) {
  constexpr int skipped = 77;
  fmt::print(stderr, "Not run: {}\n", reason);
  std::_Exit(skipped);
}

Device device_under_test() {
  const std::string wanted = variable("SHOAL_TEST_DEVICE");
  if (wanted == "gpu" && gpu::inventory().lacks_hardware) skip_all(gpu::inventory().problem);
  return wanted.empty() || wanted == "cpu" ? Device::cpu : Device::cuda;
}

const gpu::GpuDevice& gpu_under_test() {
  static_cast<void>(device_under_test());
  return gpu::inventory().gpus.at(0);
}

}  // namespace shoal::test
