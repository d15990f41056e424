// The state of a grid while it runs.
#pragma once

#include <bit>
#include <span>
#include <type_traits>

#include "tests/stand_in/program.hpp"

namespace stand_in {

constexpr unsigned warp_size = 32;

/// Where a thread stands still until the others have come.
enum class Wait : unsigned char { none, warp, block, ended };

enum class Access : unsigned char { load, store, atomic };

/// What has been done to a byte of shared memory since the last barrier.
struct Touches {
  const Thread* first = nullptr;
  Access kind = Access::load;
  bool by_several = false;
  bool of_several_kinds = false;
};

struct Block {
  Region shared;
  std::vector<Touches> touches;
  std::span<Thread> threads;
};

struct Grid {
  Program& program;
  GlobalMemory& memory;
  Region arguments;
};

struct Thread {
  Grid* grid = nullptr;
  Block* block = nullptr;
  unsigned number = 0;  ///< in its block
  std::vector<Word> registers;
  std::vector<std::uint8_t> local;
  std::vector<int> calls;  ///< the instructions that made them
  int next = 0;
  Wait wait = Wait::none;
  Word clock = 0;

  template <class T>
  [[nodiscard]] T get(int index) const {
    if constexpr (std::is_same_v<T, double>) return std::bit_cast<double>(registers[index]);
    if constexpr (std::is_same_v<T, float>) return std::bit_cast<float>(static_cast<std::uint32_t>(registers[index]));
    if constexpr (std::is_integral_v<T>) return static_cast<T>(registers[index]);
  }

  template <class T>
  void set(int index, T value) {
    if constexpr (std::is_same_v<T, double>) registers[index] = std::bit_cast<Word>(value);
    if constexpr (std::is_same_v<T, float>) registers[index] = std::bit_cast<std::uint32_t>(value);
    if constexpr (std::is_integral_v<T>)
      registers[index] = static_cast<Word>(value);  // NOLINT(*-signed-char-misuse, cert-str34-c)
  }
};

/// Lets the thread's warp and block go on, if they were waiting for it alone.
void release_waiting(Thread& thread);

}  // namespace stand_in
