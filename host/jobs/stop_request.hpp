// The wish to end a run early, and how far saving it has got. A signal handler may read and set all of it.
#pragma once

#include <atomic>

namespace shoal {

struct StopRequest {
  /// The time for trajectories that are under way to end, after which they are given up.
  static constexpr unsigned grace_seconds = 3;

  std::atomic<bool> is_asked = false;
  std::atomic<bool> has_checkpoint = false;  ///< without one there is nothing to wait for
  std::atomic<int> savers = 0;               ///< the threads that are saving just now
  std::atomic<bool> has_failed = false;      ///< at the last save
};

}  // namespace shoal
