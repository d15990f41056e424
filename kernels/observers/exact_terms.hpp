// A number and its square as integers, so that their sums are the same in any order and on any device.
#pragma once

#include "kernels/lanes.hpp"

namespace shoal::kernels {

/// Whether x is a small whole number. Those are the usual case, and have plain sums of their own.
SHOAL_INLINE bool is_small_whole(double x) {
  return x > -0x1p31 && x < 0x1p31 && static_cast<double>(static_cast<Int64>(x)) == x;
}

constexpr int limb_count = 3;
constexpr int lowest_limb = -64;  ///< a position below that of any term

/// The sum of limb[k] 2^(64 (position + k)).
struct Limbs {
  int position;
  Uint64 limb[limb_count];

  /// (high 2^64 + low) 2^exponent.
  SHOAL_INLINE static Limbs of(Uint64 high, Uint64 low, int exponent) {
    const int shift = exponent & 63;
    const auto spilt = [shift](Uint64 word) { return (word >> 1) >> (63 - shift); };
    return {exponent >> 6, {low << shift, (high << shift) | spilt(low), spilt(high)}};
  }

  /// The position of the highest limb that is not zero. There must be one.
  [[nodiscard]] SHOAL_INLINE int top() const { return position + (limb[2] != 0 ? 2 : static_cast<int>(limb[1] != 0)); }
};

struct ExactTerms {
  Limbs size;
  Limbs square;

  /// The terms that a finite x adds to the sums.
  SHOAL_INLINE static ExactTerms of(double x) {
    const Uint64 bits = to_bits(x);
    const auto field = static_cast<int>((bits >> 52) & 0x7FF);
    const Uint64 significand = (bits & ((1ULL << 52) - 1)) | (field > 0 ? 1ULL << 52 : 0);
    const int exponent = (field > 0 ? field : 1) - 1075;
    const Uint64 upper = significand >> 32;
    const Uint64 lower = significand & 0xFFFFFFFF;
    const Uint64 carried = (upper * upper) + (((2 * upper * lower) + ((lower * lower) >> 32)) >> 32);
    return {Limbs::of(0, significand, exponent), Limbs::of(carried, significand * significand, 2 * exponent)};
  }
};

/// A sum of up to 2^31 terms of 64 bits, with no carries: its value is low + high 2^32.
struct SplitSum {
  Int64 low;
  Int64 high;

  SHOAL_INLINE void add(Int64 sign, Uint64 term) {
    low += sign * static_cast<Int64>(term & 0xFFFFFFFF);
    high += sign * static_cast<Int64>(term >> 32);
  }
};

/// The highest limbs of a sum of Limbs.
struct LimbSums {
  Uint32 height;  ///< the highest top() of any term, less `lowest_limb`
  SplitSum from_top[limb_count];
};

/// All that host/numerics/statistics/moments.hpp keeps of some values, in words that add atomically. It starts zeroed.
struct MomentSums {
  Int64 not_finite;
  Int64 whole_sum;
  SplitSum whole_squares;
  LimbSums sum;
  LimbSums squares;
};

}  // namespace shoal::kernels
