// Remembers what a function gives for small whole arguments.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace shoal::abm {

template <class Value>
class Memo {
 public:
  /// `times` is how many times the function tells apart.
  Memo(std::size_t arguments, int times)
      : bits_(std::min<std::size_t>(6, key_bits / std::max<std::size_t>(arguments, 1))),
        time_stride_(times > 1 ? std::size_t{1} << (bits_ * arguments) : 0) {}

  /// The value for `count` arguments, of which `argument(k)` gives the k-th. `compute()` is called if it is not known.
  /// It lasts until the next call.
  const Value& at(int time, std::size_t count, const auto& argument, const auto& compute) {
    std::size_t key = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const auto digit = static_cast<std::size_t>(argument(k));
      if (digit >> bits_ != 0) return spare_ = compute();
      key = (key << bits_) | digit;
    }
    key += time * time_stride_;
    if (key >= known_.size()) known_.resize(key + 1);
    if (known_[key] == 0) {
      values_.push_back(compute());
      known_[key] = values_.size();
    }
    return values_[known_[key] - 1];
  }

  void forget() {
    known_.clear();
    values_.clear();
  }

 private:
  static constexpr std::size_t key_bits = 12;

  std::size_t bits_;  ///< of each argument
  std::size_t time_stride_;
  std::vector<std::uint32_t> known_;  ///< by key: 1 more than the place of its value, or 0
  std::vector<Value> values_;
  Value spare_{};
};

}  // namespace shoal::abm
