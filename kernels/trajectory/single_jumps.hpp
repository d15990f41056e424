// The reactions that fire singly at exact times, beside others that a stepper takes many firings at a time. Their
// entries in the row `critical` are not 0: they are the factors by which candidates outnumber their firings.
#pragma once

#include "kernels/trajectory/bursts.hpp"
#include "kernels/trajectory/lookahead.hpp"
#include "kernels/trajectory/ode_step.hpp"

namespace shoal::kernels {

/// Reads a row of per-reaction slots for the critical reactions, and 0 for the others.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE auto critical_only(Network& net, int first) {
  return
      [&net, first](int j) { return select(net[net.layout().slot.critical + j] == Real(0), Real(0), net[first + j]); };
}

/// A bound that is not finite comes with a window of one instant, where the rate bounds itself.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE void mend_ceilings(Network& net) {
  const Slots slot = net.layout().slot;
  SHOAL_UNROLL
  for (int j = 0; j < net.layout().reactions; ++j) {
    Real& ceiling = net[slot.ceilings + j];
    ceiling = select(ceiling < infinity<Real>(), ceiling, net[slot.rates + j]);
  }
}

/// Chooses a stride up to the next candidate, of at most `limit` in the lanes that are `leaping`. Returns where in the
/// running sum of the critical rates that candidate lies: infinite if there is none.
template <class Paths, class Real>
SHOAL_INLINE Real wait_for_jump(Paths& paths, Stride<Real>& stride, const MaskOf<Real>& leaping, const Real& limit,
                                const Real& window_end) {
  auto& net = paths.net;
  const auto& layout = paths.layout();
  if (has_odes(layout)) {
    stride = Stride<Real>(paths.carried.clock, select(leaping, min(limit, paths.end_time()), paths.end_time()));
    stop_leap(paths, stride, layout.timed_rates, window_end);
    const Real candidate_rate = solve_odes_until_jump(paths, stride, leaping);
    return paths.stream.uniform() * candidate_rate;
  }
  if (layout.timed_rates) mend_ceilings(net);
  const Real candidate_rate = jump_rate(net, layout.slot.ceilings);
  watch_resolution(paths, layout.reactions, critical_only(net, layout.slot.ceilings), candidate_rate);
  const Real wait = paths.stream.exponential() / candidate_rate;
  const Real span = select(leaping, min(wait, limit), wait);
  stride = Stride<Real>(paths.carried.clock, span);
  const MaskOf<Real> stopped = stop_leap(paths, stride, layout.timed_rates, window_end);
  return select(paths.alive && !stopped && span == wait, paths.stream.uniform() * candidate_rate, infinity<Real>());
}

/// Fires the critical reaction in whose share of the row `rates` the target lies, if there is one.
template <class Paths, class Real>
SHOAL_INLINE void fire_single(Paths& paths, const Real& target) {
  auto& net = paths.net;
  const auto& layout = paths.layout();
  const Real chosen = choose_reaction(net, critical_only(net, layout.slot.rates), target);
  SHOAL_UNROLL
  for (int j = 0; j < layout.reactions; ++j)
    net[layout.slot.firings + j] = indicator<Real>(chosen == Real(j) && target < infinity<Real>());
  land(net, layout.changes, layout.slot.firings, layout.slot.next_state);
  add_bursts_of_leap(paths);
  adopt_state(net, paths.alive, layout.slot.next_state);
}

}  // namespace shoal::kernels
