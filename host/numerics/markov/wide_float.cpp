// Implements shoal/wide_float.hpp.
#include "shoal/wide_float.hpp"

#include <fmt/format.h>

namespace shoal {

std::string WideFloat::text() const {
  if (is_zero() || std::isnormal(value())) return fmt::format("{:.6g}", value());
  const double digits = log() / std::numbers::ln10;
  const double power = std::floor(digits + 2e-7);  // 9.999999 is rounded to 10
  return fmt::format("{:.6g}e{:+}", std::pow(10, digits - power), power);
}

}  // namespace shoal
