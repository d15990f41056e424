// What the host needs to know of the kernels' two number formats.
#pragma once

#include <string_view>

#include "host/support/message.hpp"
#include "host/support/monitor.hpp"
#include "kernels/lanes.hpp"

namespace shoal {

struct PrecisionLimits {
  int fraction_bits;
  double count_limit;
  std::string_view count_advice;  ///< ends the message about a count that has reached the limit
};

constexpr PrecisionLimits limits_of(Precision precision) {
  using Single = kernels::Format<float>;
  using Double = kernels::Format<double>;
  if (precision == Precision::float64) return {Double::fraction_bits, Double::count_limit, "the limit is 2^53"};
  return {Single::fraction_bits, Single::count_limit,
          "in single precision the limit is 2^24; use `precision double`"_message};
}

}  // namespace shoal
