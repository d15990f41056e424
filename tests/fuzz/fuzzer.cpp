// The entry of libFuzzer. SHOAL_FUZZ_TARGET names the reader; see scripts/fuzz.
#include <cstdint>

#include "host/support/environment.hpp"
#include "tests/fuzz/targets.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const shoal::fuzz::Target target = shoal::fuzz::targets().at(shoal::environment("SHOAL_FUZZ_TARGET"));
  target({data, data + size});
  return 0;
}
