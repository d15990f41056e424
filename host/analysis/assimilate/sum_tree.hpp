// Draws in proportion to whole weights that keep changing.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace shoal::abm {

class SumTree {
 public:
  /// All weights start at 0.
  explicit SumTree(std::size_t size) {
    for (levels_.emplace_back(size); levels_.back().size() != 1;)
      levels_.emplace_back((levels_.back().size() / fan) + 1);
  }

  [[nodiscard]] std::uint64_t total() const { return levels_.back().front(); }

  void set(std::size_t position, std::uint64_t weight) {
    const std::uint64_t change = weight - levels_.front()[position];  // modulo 2^64
    if (change == 0) return;
    for (std::vector<std::uint64_t>& level : levels_) {
      level[position] += change;
      position /= fan;
    }
  }

  /// The position whose stretch holds a point below the total, and how far into that stretch the point lies.
  [[nodiscard]] std::pair<std::size_t, std::uint64_t> find(std::uint64_t point) const {
    std::size_t position = 0;
    for (auto level = levels_.rbegin() + 1; level != levels_.rend(); ++level) {
      for (position *= fan; point >= (*level)[position]; ++position) point -= (*level)[position];
    }
    return {position, point};
  }

 private:
  static constexpr std::size_t fan = 32;  // a flip sets many weights and draws once, so the tree is shallow

  std::vector<std::vector<std::uint64_t>> levels_;  ///< from the weights to their total
};

}  // namespace shoal::abm
