#include "host/jobs/item_set.hpp"

#include <algorithm>

#include "host/support/archive.hpp"
#include "host/support/contract.hpp"

namespace shoal {

bool ItemSet::add(ItemRange range) {
  SHOAL_ASSERT(range.begin <= range.end);
  if (range.empty()) return true;
  const auto next = begins_.upper_bound(range.begin);
  if (next != begins_.end() && next->second < range.end) return false;
  size_ += range.size();
  if (auto before = begins_.extract(range.begin)) range.begin = before.mapped();
  const bool touches_next = next != begins_.end() && next->second == range.end;
  (touches_next ? next->second : begins_[range.end]) = range.begin;
  return true;
}

bool ItemSet::add(const ItemSet& more) {
  return std::ranges::all_of(more.begins_,
                             [this](const auto& entry) { return this->add({entry.second, entry.first}); });
}

ItemRange ItemSet::take(std::uint64_t count) {
  if (empty()) return {};
  auto& [end, begin] = *begins_.begin();
  const ItemRange taken{begin, begin + std::min(count, end - begin)};
  size_ -= taken.size();
  begin = taken.end;
  if (begin == end) begins_.erase(begins_.begin());
  return taken;
}

ItemSet ItemSet::without(const ItemSet& other) const {
  ItemSet rest;
  for (auto [end, begin] : begins_) {
    for (auto hole = other.begins_.upper_bound(begin); hole != other.begins_.end() && hole->second < end; ++hole) {
      if (hole->second > begin) rest.add({begin, hole->second});
      begin = hole->first;
    }
    if (begin < end) rest.add({begin, end});
  }
  return rest;
}

void ItemSet::archive(Archive& archive) {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> listed(begins_.begin(), begins_.end());
  archive(listed);
  if (!archive.is_reading()) return;
  *this = {};
  for (const auto& [end, begin] : listed) Archive::require(begin < end && add({begin, end}));
}

}  // namespace shoal
