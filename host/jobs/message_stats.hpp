// The messages to the first rank and from it.
#pragma once

#include <algorithm>
#include <cstdint>

namespace shoal {

struct MessageStats {
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  std::uint64_t largest = 0;

  void add(std::uint64_t size) { merge({.messages = 1, .bytes = size, .largest = size}); }

  void merge(const MessageStats& more) {
    messages += more.messages;
    bytes += more.bytes;
    largest = std::max(largest, more.largest);
  }
};

}  // namespace shoal
