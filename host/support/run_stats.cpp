// Adds up what the parts of a computation took.
#include <algorithm>

#include "shoal/engine.hpp"

namespace shoal {

void RunStats::add(const RunStats& more) {
  steps += more.steps;
  threads = std::max(threads, more.threads);
  if (!more.simd.empty()) simd = more.simd;
  if (more.gpus.size() > gpus.size()) gpus = more.gpus;
  for (const std::string& warning : more.warnings) warn(warning);
}

void RunStats::warn(const std::string& warning) {
  if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
}

}  // namespace shoal
