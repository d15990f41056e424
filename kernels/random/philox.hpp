// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), with cuRAND's layout of key and counter.
#pragma once

#include "kernels/portability.hpp"

namespace shoal::kernels {

/// Every use of a trajectory's random numbers. Each has its own 2^56 blocks, so none disturbs another.
enum class Purpose : unsigned char {
  dynamics,   ///< waiting times, reactions and noise
  bridge,     ///< states at output times inside a leap; in a large network, the choice within a bracket
  start,      ///< the starting state
  graph,      ///< a model's random graph, from the model's own seed
  attribute,  ///< its agents' random attributes, likewise
  analysis,   ///< what the host draws, such as the particles that survive
  draws,      ///< the calls of distributions in a model's formulas, and the noise on its rates
  observing,  ///< the noise of synthetic data
};

/// Names a sequence of random blocks. The trajectory is cuRAND's subsequence.
struct StreamId {
  Uint64 seed;
  Uint64 trajectory;
  Purpose purpose;
};

struct PhiloxBlock {
  Uint32 word[4];

  /// Half 0 or 1 of the block.
  [[nodiscard]] SHOAL_INLINE Uint64 wide(int half) const {
    return word[half + half] | (static_cast<Uint64>(word[half + half + 1]) << 32);
  }
};

SHOAL_INLINE Uint32 low(Uint64 x) { return static_cast<Uint32>(x); }

SHOAL_INLINE PhiloxBlock philox(const StreamId& id, Uint64 index) {
  const Uint64 position = (static_cast<Uint64>(id.purpose) << 56) | index;
  PhiloxBlock x{{low(position), low(position >> 32), low(id.trajectory), low(id.trajectory >> 32)}};
  Uint32 key_low = low(id.seed);
  Uint32 key_high = low(id.seed >> 32);
  SHOAL_UNROLL_TERMS
  for (int round = 0; round < 10; ++round) {
    const Uint64 first = 0xD2511F53ULL * x.word[0];
    const Uint64 second = 0xCD9E8D57ULL * x.word[2];
    x = {{low(second >> 32) ^ x.word[1] ^ key_low, low(second), low(first >> 32) ^ x.word[3] ^ key_high, low(first)}};
    key_low += 0x9E3779B9U;
    key_high += 0xBB67AE85U;
  }
  return x;
}

}  // namespace shoal::kernels
