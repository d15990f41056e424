// Sparse counts of transitions.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

/// A column below 2^22 and a nonnegative count, in 8 bytes. The count is a double without its sign and its last
/// 21 bits: whole numbers below 2^32 are exact, and a probability of any size keeps nine digits.
class CountEntry {
 public:
  CountEntry() = default;
  CountEntry(std::uint32_t column, double count)
      : bits_((((std::bit_cast<std::uint64_t>(count) << 1U) + (column_mask / 2)) & ~column_mask) | column) {}

  [[nodiscard]] std::uint32_t column() const { return static_cast<std::uint32_t>(bits_ & column_mask); }
  [[nodiscard]] double count() const { return std::bit_cast<double>((bits_ & ~column_mask) >> 1U); }

  bool operator==(const CountEntry&) const = default;

 private:
  static constexpr std::uint64_t column_mask = (1U << 22U) - 1;
  std::uint64_t bits_ = 0;
};

using CountRow = std::vector<CountEntry>;

}  // namespace shoal
#pragma GCC visibility pop
