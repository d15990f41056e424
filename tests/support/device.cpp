#include "tests/support/device.hpp"

#include <fmt/format.h>

#include <cstdlib>

namespace shoal::test {

Device device_under_test() {
  constexpr int skipped = 77;
  const char* const variable = std::getenv("SHOAL_TEST_DEVICE");  // NOLINT(concurrency-mt-unsafe)
  const std::string_view wanted = variable == nullptr ? "cpu" : variable;
  if (wanted == "gpu" && gpu::survey().lacks_hardware) {
    fmt::print(stderr, "Not run: {}\n", gpu::survey().problem);
    std::_Exit(skipped);
  }
  return wanted == "cpu" ? Device::cpu : Device::cuda;
}

const gpu::Card& card_under_test() {
  static_cast<void>(device_under_test());
  return gpu::survey().cards.at(0);
}

}  // namespace shoal::test
