// Ctrl-C and SIGTERM. They end the program at once, or with a checkpoint as soon as that is saved.
#pragma once

#include "host/jobs/stop_request.hpp"

namespace shoal::cli {

/// Returns what the signals will set. A rank that `follows` leaves the first one time to save.
StopRequest& watch_signals(bool follows);

/// Says what has become of the work, and dies of the signal.
[[noreturn]] void end_by_signal();

}  // namespace shoal::cli
