// Sets of positions in a job's queue.
#pragma once

#include <cstdint>
#include <map>

namespace shoal {

class Archive;

struct ItemRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  [[nodiscard]] std::uint64_t size() const { return end - begin; }
  [[nodiscard]] bool empty() const { return begin == end; }
};

class ItemSet {
 public:
  ItemSet() = default;
  explicit ItemSet(ItemRange range) { add(range); }

  /// Adds the items. Returns false if any of them was there already, and then not all are added.
  bool add(ItemRange range);
  bool add(const ItemSet& more);
  /// Removes and returns the lowest, up to `count` of them or to the first gap.
  ItemRange take(std::uint64_t count);
  [[nodiscard]] ItemSet without(const ItemSet& other) const;

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }

  void archive(Archive& archive);

 private:
  std::map<std::uint64_t, std::uint64_t> begins_;  ///< by end; the stretches do not touch
  std::uint64_t size_ = 0;
};

}  // namespace shoal
