#include "host/statistics/moments.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace shoal {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Carries until every digit fits a signed 32 bits, and drops the zeros. The highest then has the number's sign.
Digits normalised(Digits digits) {
  for (auto entry = digits.begin(); entry != digits.end();) {
    const auto low = static_cast<std::int32_t>(entry->second);
    if (const Int128 carry = (entry->second - low) >> 32; carry != 0) digits[entry->first + 1] += carry;
    entry->second = low;
    entry = low == 0 ? digits.erase(entry) : std::next(entry);
  }
  return digits;
}

Digits total(const LimbSum& sum, Int128 whole) {
  Digits digits = sum.digits();
  digits[0] += whole;
  return normalised(std::move(digits));
}

void add_product(Digits& sum, int sign, const Digits& a, const Digits& b) {
  for (const auto& [i, x] : a) {
    for (const auto& [j, y] : b) sum[i + j] += sign * x * y;
  }
}

/// fraction * 2^exponent, which cannot overflow.
struct Scaled {
  double fraction = 0;
  int exponent = 0;
};

Scaled to_scaled(const Digits& digits) {
  if (digits.empty()) return {};
  Scaled result{.fraction = 0, .exponent = 32 * digits.rbegin()->first};
  for (const auto& [i, x] : digits) result.fraction += std::ldexp(static_cast<double>(x), (32 * i) - result.exponent);
  return result;
}

}  // namespace

void LimbSum::add(int sign, Uint128 magnitude, int exponent) {
  const int position = exponent >> 6;  // rounds down
  const int shift = exponent & 63;
  const Uint128 upper = magnitude >> (64 - shift);
  add_limb(position + 2, sign * static_cast<Int128>(upper >> 64));
  add_limb(position + 1, sign * static_cast<Int128>(static_cast<std::uint64_t>(upper)));
  add_limb(position, sign * static_cast<Int128>(static_cast<std::uint64_t>(magnitude) << shift));
}

void LimbSum::merge(const LimbSum& other) {
  slide_to(other.top_);
  for (int k = 0; k < 3; ++k) add_limb(other.top_ - k, other.limbs_[k]);
}

Digits LimbSum::digits() const {
  Digits result;
  for (int k = 0; k < 3; ++k) {
    if (limbs_[k] != 0) result[2 * (top_ - k)] = limbs_[k];
  }
  return result;
}

void LimbSum::slide_to(int position) {
  for (; top_ < position; ++top_) limbs_ = {0, limbs_[0], limbs_[1]};
}

void LimbSum::add_limb(int position, Int128 value) {
  if (value == 0) return;
  slide_to(position);
  if (top_ - position < 3) limbs_[top_ - position] += value;
}

void Moments::add_any(double x) {
  if (!std::isfinite(x)) {
    ++not_finite_;
    return;
  }
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const auto field = static_cast<int>((bits >> 52U) & 0x7FFU);
  const std::uint64_t significand = (bits & ((1ULL << 52U) - 1)) | (field > 0 ? 1ULL << 52U : 0);
  const int exponent = std::max(field, 1) - 1075;
  sum_.add(x < 0 ? -1 : 1, significand, exponent);
  squares_.add(1, static_cast<Uint128>(significand) * significand, 2 * exponent);
}

void Moments::merge(const Moments& other) {
  whole_sum_ += other.whole_sum_;
  whole_squares_ += other.whole_squares_;
  count_ += other.count_;
  not_finite_ += other.not_finite_;
  sum_.merge(other.sum_);
  squares_.merge(other.squares_);
}

double Moments::mean() const {
  if (not_finite_ > 0 || count_ == 0) return not_a_number;
  const Scaled sum = to_scaled(total(sum_, whole_sum_));
  return std::ldexp(sum.fraction / static_cast<double>(count_), sum.exponent);
}

double Moments::sd() const {
  if (not_finite_ > 0 || count_ < 2) return not_a_number;
  // n (sum of squares) - (sum)^2, exactly.
  const Digits sum = total(sum_, whole_sum_);
  Digits difference;
  add_product(difference, 1, {{0, count_}}, total(squares_, whole_squares_));
  add_product(difference, -1, sum, sum);
  const Scaled spread = to_scaled(normalised(std::move(difference)));
  const auto n = static_cast<double>(count_);
  return std::ldexp(std::sqrt(std::max(0.0, spread.fraction) / (n * (n - 1))), spread.exponent / 2);
}

double Moments::standard_error() const { return sd() / std::sqrt(static_cast<double>(count_)); }

}  // namespace shoal
