#include "host/ensemble/options.hpp"

#include <algorithm>

namespace shoal {

EngineOptions for_part(EngineOptions options, std::size_t index, std::size_t parts) {
  if (!options.monitor) return options;
  options.monitor = [whole = options.monitor, index, parts](double done) {
    return whole((static_cast<double>(index) + done) / static_cast<double>(parts));
  };
  return options;
}

EngineOptions without_progress(EngineOptions options) {
  if (options.monitor) options.monitor = [whole = options.monitor](double /*done*/) { return whole(0); };
  return options;
}

void Effort::add(const Effort& more) {
  steps += more.steps;
  threads = std::max(threads, more.threads);
  if (!more.simd.empty()) simd = more.simd;
  if (more.gpus.size() > gpus.size()) gpus = more.gpus;
  for (const std::string& warning : more.warnings) warn(warning);
}

void Effort::warn(const std::string& warning) {
  if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
}

}  // namespace shoal
