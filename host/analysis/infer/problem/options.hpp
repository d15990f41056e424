// What the methods of inference make of the options.
#pragma once

#include <array>

#include "host/support/monitor.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/infer.hpp"

namespace shoal {

inline const char* name_of(InferenceMethod method) {
  return std::array{"exact", "meanfield", "particle"}[static_cast<std::size_t>(method)];
}

/// The error that the log-likelihood may have.
inline double wanted_accuracy(const InferOptions& options) { return options.accuracy.value_or(0.02); }

/// The work that reaching that accuracy may take, in nanoseconds of one core as the methods estimate them.
inline double work_budget(const InferOptions& options) { return options.accuracy ? 1e12 : 8e9; }

}  // namespace shoal
