// What a computation took: its steps, and the devices that did them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace shoal {

struct GpuName {
  int number;
  std::string name;
};

/// What running an ensemble took.
struct RunStats {
  std::uint64_t steps = 0;  ///< reaction events, leaps or Euler-Maruyama steps
  int threads = 0;
  std::string simd;
  std::vector<GpuName> gpus;
  std::vector<std::string> warnings;  ///< about the devices, and so no part of the result

  void add(const RunStats& more);
  void warn(const std::string& warning);  ///< once
};

}  // namespace shoal
