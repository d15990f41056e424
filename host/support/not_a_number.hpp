// A short name for NaN.
#pragma once

#include <limits>

namespace shoal {

/// What a result holds where it has no value.
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

}  // namespace shoal
