// Thinning of rates that are a function of the time, the forcing, times a function of the state. A bound on the forcing
// holds through a whole window whatever the state does, so a step needs no new bounds.
#pragma once

#include "kernels/trajectory/lookahead.hpp"

namespace shoal::kernels {

/// Bounds the forcings over a new window. `total` is the rate of candidates so far.
template <class Paths, class Real>
SHOAL_OUTLINED void renew_forcing_bounds(Paths& paths, const MaskOf<Real>& mask, const Real& total) {
  auto& net = paths.net;
  auto& carried = paths.carried;
  const Layout& layout = paths.layout();
  const Real end = bound_rates(paths, mask);
  for (int k = 0; k < layout.forcings.count; ++k) {
    Real& bound = net[layout.slot.forcing_bounds + k];
    bound = select(mask, net[layout.slot.ceilings + k], bound);
  }
  carried.window = select(mask, (end - paths.now()) * Real(2), carried.window);
  carried.window_end = select(mask, end, carried.window_end);
  // A window that wastes few candidates now would waste many once the counts have grown.
  carried.window_total = select(mask, total * Real(4), carried.window_total);
}

/// Whether thinning rejects the target, at the values in the row `forcings`. The running sums are those of the bounds,
/// and a forced term keeps the first part of its interval, in proportion to its forcing.
template <class Network, class Real>
SHOAL_INLINE MaskOf<Real> is_thinned_out(Network& net, const Real& target) {
  const Layout& layout = net.layout();
  MaskOf<Real> rejected{};
  for (int k = 0; k < layout.forcings.term_count; ++k) {
    const auto [term, forcing] = layout.forcings.terms[k];
    const Real& until = net[layout.slot.running_sums + term];
    const Real& bound = net[layout.slot.forcing_bounds + forcing];
    const Real& value = net[layout.slot.forcings + forcing];
    if (term == 0) {
      rejected = target < until && target * bound > until * value;
    } else {
      const Real& from = net[layout.slot.running_sums + term - 1];
      rejected = rejected || (target < until && (target - from) * bound > (until - from) * value);
    }
  }
  return rejected;
}

}  // namespace shoal::kernels
