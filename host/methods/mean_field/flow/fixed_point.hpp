// The names of the kinds of fixed point, for messages and results.
#pragma once

#include <array>

#include "shoal/fixed_point.hpp"

namespace shoal {

inline const char* name_of(Stability stability) {
  return std::array{"stable", "saddle", "unstable", "neutral"}.at(static_cast<std::size_t>(stability));
}

}  // namespace shoal
