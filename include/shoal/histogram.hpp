// A histogram.
#pragma once

#include <cstdint>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

/// counts[k] values lie in [edges[k], edges[k + 1]).
struct Histogram {
  std::vector<double> edges;
  std::vector<std::uint64_t> counts;

  bool operator==(const Histogram&) const = default;
};

}  // namespace shoal
#pragma GCC visibility pop
