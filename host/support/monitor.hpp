// How a long computation tells its caller of progress and warnings, and learns that it should stop.
#pragma once

#include <functional>
#include <string>

#include "shoal/engine.hpp"

namespace shoal {

/// Is called now and then in a long computation, and may throw to end it.
using Poll = std::function<void()>;

/// The options for part `index` of `parts` equal parts of a job, whose monitor hears of the whole.
EngineOptions for_part(EngineOptions options, std::size_t index, std::size_t parts);

/// The options for a preparation, which the monitor can stop but does not count.
EngineOptions without_progress(EngineOptions options);

/// A poll that tells the monitor that the share `done` is done, and throws Interrupted if the monitor says stop.
Poll poll_of(Monitor monitor, double done = 0);

}  // namespace shoal
