// Means and variances that do not depend on the order in which values arrive or tallies merge.
#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "host/support/archive.hpp"
#include "kernels/observers/exact_terms.hpp"

namespace shoal {

/// The number that is the sum of digit * 2^(32 position), by position.
using Digits = std::map<int, Int128>;

/// A sum of binary fractions in three 64-bit limbs at fixed positions, which slide up to follow the largest
/// term. Nothing is carried between limbs, so what is cut off below, under 2^-128 of the largest term, is
/// the same in any order (after Demmel and Nguyen 2013).
class LimbSum {
 public:
  LimbSum() = default;
  explicit LimbSum(const kernels::LimbSums& sums);

  void add(int sign, const kernels::Limbs& term);
  void merge(const LimbSum& other);
  [[nodiscard]] Digits digits() const;
  void archive(Archive& archive);

  bool operator==(const LimbSum&) const = default;

 private:
  void slide_to(int position);
  void add_limb(int position, Int128 value);

  std::array<Int128, kernels::limb_count> limbs_{};  ///< from the highest down
  int top_ = kernels::lowest_limb;                   ///< limbs_[0] counts in units of 2^(64 top_)
};

class Moments {
 public:
  Moments() = default;
  /// Takes over a GPU's tally of `count` values.
  Moments(const kernels::MomentSums& sums, std::uint64_t count);

  void add(double x) {
    ++count_;
    if (!kernels::is_small_whole(x)) {
      add_any(x);
      return;
    }
    const auto whole = static_cast<std::int64_t>(x);
    whole_sum_ += whole;
    whole_squares_ += static_cast<Int128>(whole * whole);
  }

  void merge(const Moments& other);
  void archive(Archive& archive);

  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// How many values were NaN or infinite. With any, all the moments are NaN.
  [[nodiscard]] std::uint64_t not_finite() const { return not_finite_; }
  [[nodiscard]] double sum() const;
  [[nodiscard]] double mean() const;
  /// The sample standard deviation, with no cancellation however large the mean. NaN for a single value.
  [[nodiscard]] double sd() const;
  [[nodiscard]] double standard_error() const;

  bool operator==(const Moments&) const = default;

 private:
  void add_any(double x);

  Int128 whole_sum_ = 0;
  Int128 whole_squares_ = 0;
  std::uint64_t count_ = 0;
  std::uint64_t not_finite_ = 0;
  LimbSum sum_;
  LimbSum squares_;
};

}  // namespace shoal
