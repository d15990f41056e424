#include "host/numerics/statistics/moments.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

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

Int128 joined(const kernels::SplitSum& sum) { return (static_cast<Int128>(sum.high) << 32) + sum.low; }

}  // namespace

LimbSum::LimbSum(const kernels::LimbSums& sums) : top_(static_cast<int>(sums.height) + kernels::lowest_limb) {
  std::ranges::transform(sums.from_top, limbs_.begin(), joined);
}

void LimbSum::add(int sign, const kernels::Limbs& term) {
  for (int k = kernels::limb_count - 1; k >= 0; --k)
    add_limb(term.position + k, sign * static_cast<Int128>(term.limb[k]));
}

void LimbSum::merge(const LimbSum& other) {
  slide_to(other.top_);
  for (int k = 0; k < kernels::limb_count; ++k) add_limb(other.top_ - k, other.limbs_[k]);
}

Digits LimbSum::digits() const {
  Digits result;
  for (int k = 0; k < kernels::limb_count; ++k) {
    if (limbs_[k] != 0) result[2 * (top_ - k)] = limbs_[k];
  }
  return result;
}

void LimbSum::archive(Archive& archive) {
  bool is_used = *this != LimbSum();
  archive(is_used);
  if (is_used) archive(limbs_, top_);
  Archive::require(top_ >= kernels::lowest_limb && top_ <= -kernels::lowest_limb);
}

void LimbSum::slide_to(int position) {
  top_ = std::max(top_, position - kernels::limb_count);  // further slides would move only zeros
  for (; top_ < position; ++top_) limbs_ = {0, limbs_[0], limbs_[1]};
}

void LimbSum::add_limb(int position, Int128 value) {
  if (value == 0) return;
  slide_to(position);
  if (top_ - position < kernels::limb_count) limbs_[top_ - position] += value;
}

Moments::Moments(const kernels::MomentSums& sums, std::uint64_t count)
    : whole_sum_(sums.whole_sum),
      whole_squares_(joined(sums.whole_squares)),
      count_(count),
      not_finite_(sums.not_finite),
      sum_(sums.sum),
      squares_(sums.squares) {}

void Moments::add_any(double x) {
  if (!std::isfinite(x)) {
    ++not_finite_;
    return;
  }
  const auto terms = kernels::ExactTerms::of(x);
  sum_.add(x < 0 ? -1 : 1, terms.size);
  squares_.add(1, terms.square);
}

void Moments::merge(const Moments& other) {
  whole_sum_ += other.whole_sum_;
  whole_squares_ += other.whole_squares_;
  count_ += other.count_;
  not_finite_ += other.not_finite_;
  sum_.merge(other.sum_);
  squares_.merge(other.squares_);
}

void Moments::archive(Archive& archive) { archive(count_, whole_sum_, whole_squares_, not_finite_, sum_, squares_); }

double Moments::sum() const {
  if (not_finite_ > 0) return not_a_number;
  const Scaled sum = to_scaled(total(sum_, whole_sum_));
  return std::ldexp(sum.fraction, sum.exponent);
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
