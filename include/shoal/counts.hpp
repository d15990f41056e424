// Sparse counts of transitions.
#pragma once

#include <cstdint>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

struct CountEntry {
  std::uint32_t column;
  std::uint32_t count;

  bool operator==(const CountEntry&) const = default;
};

using CountRow = std::vector<CountEntry>;

}  // namespace shoal
#pragma GCC visibility pop
