// Exact simulation of a model with continuous variables, which is a piecewise deterministic Markov process (Davis
// 1984). They follow their equations between the jumps, and the jump rates follow them.
#pragma once

#include "kernels/trajectory/events.hpp"
#include "kernels/trajectory/single_jumps.hpp"

namespace shoal::kernels {

struct PiecewiseDeterministic {
  static constexpr bool bridges = false;

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    evaluate_rates(paths, paths.now());
    for (int j = 0; j < layout.reactions; ++j) net[layout.slot.critical + j] = Real(1);
    const Real window_end = layout.timed_rates ? bound_rates(paths, paths.alive) : paths.end_time();
    Stride<Real> stride(paths.carried.clock, Real(0));
    const Real target = wait_for_jump(paths, stride, MaskOf<Real>{}, Real(0), window_end);
    paths.steps += paths.alive_count();
    paths.pass(stride, StateStandsStill{});
    place_continuous(net, stride.length);
    fire_single(paths, target);
    check_counts(paths, 0);
    arrive(paths);
  }
};

}  // namespace shoal::kernels
