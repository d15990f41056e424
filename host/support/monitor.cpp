#include "host/support/monitor.hpp"

#include <chrono>

#include "shoal/error.hpp"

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

Poll poll_of(Monitor monitor, double done) {
  using Clock = std::chrono::steady_clock;
  return [monitor = std::move(monitor), done, asked = Clock::now()]() mutable {
    if (!monitor || Clock::now() - asked < std::chrono::milliseconds(20)) return;
    asked = Clock::now();
    if (!monitor(done)) throw Interrupted();
  };
}

}  // namespace shoal
