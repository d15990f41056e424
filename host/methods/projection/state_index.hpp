// Numbers states in the order in which they are found.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace shoal {

class StateIndex {
 public:
  explicit StateIndex(std::size_t width = 1) : width_(width), table_(64, vacant) {}

  /// Adds the state if it is new.
  std::uint32_t number_of(std::span<const double> state);

  [[nodiscard]] std::size_t size() const { return entries_.size() / width_; }
  /// Lasts until a state is added.
  [[nodiscard]] std::span<const double> operator[](std::size_t number) const {
    return std::span(entries_).subspan(number * width_, width_);
  }

 private:
  static constexpr std::uint32_t vacant = ~0U;

  std::uint32_t& slot_of(std::span<const double> state);

  std::size_t width_;
  std::vector<double> entries_;
  std::vector<std::uint32_t> table_;  ///< open addressing, at most half full
};

}  // namespace shoal
