#include "host/numerics/statistics/key_counts.hpp"

#include <algorithm>

namespace shoal {

KeyCounts count_keys(std::vector<std::uint64_t> keys) {
  std::ranges::sort(keys);
  KeyCounts result;
  for (const std::uint64_t key : keys) {
    if (result.keys.empty() || result.keys.back() != key) {
      result.keys.push_back(key);
      result.counts.push_back(0);
    }
    ++result.counts.back();
  }
  return result;
}

}  // namespace shoal
