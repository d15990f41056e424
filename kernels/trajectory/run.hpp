// The loop that a CPU thread or a CUDA thread runs.
#pragma once

#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/trajectories.hpp"

namespace shoal::kernels {

/// Runs trajectories until the observer has no more or says stop. A lane whose trajectory ends takes the
/// next one. After each `stretch` of steps the observer hears of the steps taken since it last did, and of
/// how many trajectories' worth of time the unfinished ones have covered.
template <class Stepper, class Paths>
  requires StepperOf<Stepper, Paths>
SHOAL_INLINE void run_trajectories(Paths& paths, int stretch) {
  do {
    SHOAL_KEEP_LOOP
    for (int left = stretch; left > 0; --left) {
      if (paths.has_vacancy()) [[unlikely]] {
        draw_start(paths, paths.fill_lanes(Stepper::bridges));
        if constexpr (requires { Stepper::start(paths); }) {
          if (paths.alive) Stepper::start(paths);
        }
        arrive(paths);
      }
      rejoin_warp();
      if (paths.alive_count() > 0) Stepper::step(paths);
    }
  } while (!any_in_warp(!paths.report()) && any_in_warp(paths.has_vacancy() || any(paths.alive)));
}

}  // namespace shoal::kernels
