// Numbers states in the order in which they are found.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shoal/master.hpp"

namespace shoal {

class StateIndex {
 public:
  explicit StateIndex(std::size_t width = 1) : states_{.width = width, .entries = {}}, table_(64, vacant) {}

  /// Adds the state if it is new.
  std::uint32_t number_of(std::span<const double> state);

  [[nodiscard]] std::size_t size() const { return states_.size(); }
  /// Lasts until a state is added.
  [[nodiscard]] std::span<const double> operator[](std::size_t number) const { return states_[number]; }
  [[nodiscard]] const StateList& list() const { return states_; }

 private:
  static constexpr std::uint32_t vacant = ~0U;

  std::uint32_t& slot_of(std::span<const double> state);

  StateList states_;
  std::vector<std::uint32_t> table_;  ///< open addressing, at most half full
};

}  // namespace shoal
