#include "host/jobs/item_set.hpp"

#include <algorithm>

#include "host/support/archive.hpp"

namespace shoal {

bool Stretches::add(Stretch stretch) {
  if (stretch.empty()) return true;
  const auto next = begins_.upper_bound(stretch.begin);
  if (next != begins_.end() && next->second < stretch.end) return false;
  size_ += stretch.size();
  if (auto before = begins_.extract(stretch.begin)) stretch.begin = before.mapped();
  const bool touches_next = next != begins_.end() && next->second == stretch.end;
  (touches_next ? next->second : begins_[stretch.end]) = stretch.begin;
  return true;
}

bool Stretches::add(const Stretches& more) {
  return std::ranges::all_of(more.begins_,
                             [this](const auto& entry) { return this->add({entry.second, entry.first}); });
}

Stretch Stretches::take(std::uint64_t count) {
  if (empty()) return {};
  auto& [end, begin] = *begins_.begin();
  const Stretch taken{begin, begin + std::min(count, end - begin)};
  size_ -= taken.size();
  begin = taken.end;
  if (begin == end) begins_.erase(begins_.begin());
  return taken;
}

Stretches Stretches::without(const Stretches& other) const {
  Stretches rest;
  for (auto [end, begin] : begins_) {
    for (auto hole = other.begins_.upper_bound(begin); hole != other.begins_.end() && hole->second < end; ++hole) {
      if (hole->second > begin) rest.add({begin, hole->second});
      begin = hole->first;
    }
    if (begin < end) rest.add({begin, end});
  }
  return rest;
}

void Stretches::archive(Archive& archive) {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> listed(begins_.begin(), begins_.end());
  archive(listed);
  if (!archive.is_reading()) return;
  *this = {};
  for (const auto& [end, begin] : listed) Archive::require(begin < end && add({begin, end}));
}

}  // namespace shoal
