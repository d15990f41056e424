#include "host/methods/projection/state_index.hpp"

#include <algorithm>
#include <bit>

namespace shoal {

std::uint32_t& StateIndex::slot_of(std::span<const double> state) {
  std::uint64_t hash = 0;
  for (const double entry : state) {
    hash ^= std::bit_cast<std::uint64_t>(entry + 0.0);
    hash = (hash ^ (hash >> 32U)) * 0x9E3779B97F4A7C15ULL;  // whole numbers differ in their high bits only
  }
  for (hash >>= 32U;; ++hash) {
    std::uint32_t& slot = table_[hash & (table_.size() - 1)];
    if (slot == vacant || std::ranges::equal((*this)[slot], state)) return slot;
  }
}

std::uint32_t StateIndex::number_of(std::span<const double> state) {
  if (2 * size() >= table_.size()) {
    table_.assign(2 * table_.size(), vacant);
    for (std::uint32_t number = 0; number < size(); ++number) slot_of((*this)[number]) = number;
  }
  std::uint32_t& slot = slot_of(state);
  if (slot != vacant) return slot;
  slot = static_cast<std::uint32_t>(size());
  states_.entries.insert(states_.entries.end(), state.begin(), state.end());
  return slot;
}

}  // namespace shoal
