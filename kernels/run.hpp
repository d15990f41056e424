// The loop that a CPU thread or a CUDA thread runs.
#pragma once

#include "kernels/events.hpp"
#include "kernels/trajectories.hpp"

namespace shoal::kernels {

/// Runs trajectories until the observer has no more or says stop. A lane whose trajectory ends takes the
/// next one. Every so often the observer hears of the steps taken since it last did, and of how many
/// trajectories' worth of time the unfinished ones have covered.
template <class Stepper, class Network, class Observer>
SHOAL_OUTLINED void run_trajectories(Network& net, Observer& observer, const Schedule& schedule) {
  constexpr int steps_between_reports = 256;
  Trajectories<Network, Observer> paths(net, observer, schedule);
  do {
    for (int step = 0; step < steps_between_reports; ++step) {
      if (paths.has_vacancy()) [[unlikely]] {
        paths.fill_lanes(Stepper::bridges);
        arrive(paths);
        if (paths.has_vacancy()) continue;
        if (!any(paths.alive)) break;
      }
      Stepper::step(paths);
    }
  } while (paths.report() && (paths.has_vacancy() || any(paths.alive)));
}

}  // namespace shoal::kernels
