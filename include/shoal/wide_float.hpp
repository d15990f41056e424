// Nonnegative numbers with a double's digits and no limit on their size, such as a first-passage time of 1e4000.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#pragma GCC visibility push(default)
namespace shoal {

class WideFloat {
 public:
  WideFloat() = default;
  WideFloat(double x) : WideFloat(x, 0) {  // NOLINT(*-explicit-*): it stands in for a double
    if (mantissa_ != 0) *this = WideFloat(mantissa_, exponent_);
  }

  /// 0 or infinity beyond a double's range.
  [[nodiscard]] double value() const { return std::ldexp(mantissa_, unit_bits * std::clamp(exponent_, -4, 4)); }
  [[nodiscard]] double log() const { return std::log(mantissa_) + (unit_bits * std::numbers::ln2 * exponent_); }
  [[nodiscard]] bool is_zero() const { return mantissa_ == 0; }
  /// To six digits.
  [[nodiscard]] std::string text() const;
  /// For the library's own use.
  void archive(auto& archive) { archive(mantissa_, exponent_); }

  friend WideFloat operator*(WideFloat a, WideFloat b) {
    return {a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_};
  }
  friend WideFloat operator/(WideFloat a, WideFloat b) {
    return {a.mantissa_ / b.mantissa_, a.exponent_ - b.exponent_};
  }
  friend WideFloat operator+(WideFloat a, WideFloat b) {
    if (a.exponent_ < b.exponent_) std::swap(a, b);
    const int gap = a.exponent_ - b.exponent_;
    if (gap > 1) return a;
    return {a.mantissa_ + (gap == 0 ? b.mantissa_ : b.mantissa_ / unit), a.exponent_};
  }
  friend bool operator<(WideFloat a, WideFloat b) {
    return a.exponent_ == b.exponent_ ? a.mantissa_ < b.mantissa_ : a.exponent_ < b.exponent_;
  }
  WideFloat& operator+=(WideFloat more) { return *this = *this + more; }

 private:
  static constexpr int unit_bits = 512;
  static constexpr double unit = 0x1p512;
  static constexpr int exponent_of_zero = -(1 << 29);

  WideFloat(double mantissa, int exponent) : mantissa_(mantissa), exponent_(exponent) {
    if (mantissa >= 0x1p256) {
      mantissa_ /= unit;
      ++exponent_;
    } else if (mantissa < 0x1p-256) {
      mantissa_ *= unit;
      exponent_ = mantissa == 0 ? exponent_of_zero : exponent - 1;
    }
  }

  double mantissa_ = 0;  ///< 0, or from 2^-256 up to 2^256
  int exponent_ = exponent_of_zero;
};

}  // namespace shoal
#pragma GCC visibility pop
