// Reads environment variables.
#pragma once

#include <cstdlib>
#include <string>

namespace shoal {

/// The value of an environment variable; empty if it is not set.
inline std::string environment(const char* name) {
  const char* const value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): shoal sets none
  return value == nullptr ? "" : value;
}

}  // namespace shoal
