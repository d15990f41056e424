// How often each of some 64-bit keys occurs.
#pragma once

#include <cstdint>
#include <vector>

namespace shoal {

struct KeyCounts {
  std::vector<std::uint64_t> keys;  ///< distinct and increasing
  std::vector<std::uint64_t> counts;

  bool operator==(const KeyCounts&) const = default;
};

KeyCounts count_keys(std::vector<std::uint64_t> keys);

}  // namespace shoal
