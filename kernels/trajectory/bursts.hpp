// Products whose number is drawn anew for each firing of their reaction.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// Draws the products of one firing of a bursting reaction, and adds them to the row of counts `counts`. Their
/// formulas read the present state.
template <class Paths, class Real = typename Paths::Real>
SHOAL_OUTLINED void add_burst(Paths& paths, int burst, const MaskOf<Real>& mask, int counts) {
  auto& net = paths.net;
  const Bursts& bursts = paths.layout().bursts;
  paths.draw(bursts.sizes.tape(burst), mask);
  bursts.stores.for_each(burst, [&](const Store& store) SHOAL_INLINE_LAMBDA {
    const Real size = net[paths.layout().slot.assigned + store.number];
    const MaskOf<Real> valid = is_nearly_whole(size) && round(size) >= Real(0);
    if (any(mask && !valid))
      paths.fail(mask && !valid, FaultKind::bad_assignment, Real(store.number), size, paths.now());
    Real& count = net[counts + store.target];
    count = add_where(mask && valid, count, round(size));
    if (any(mask && count > Real(FormatOf<Real>::count_limit / 2))) paths.safe_steps = 0;
  });
}

/// Adds the bursts of all the firings in the row `firings` to the row `next_state`.
template <class Paths, class Real = typename Paths::Real>
SHOAL_INLINE void add_bursts_of_leap([[maybe_unused]] Paths& paths) {
  if constexpr (is_tabled<decltype(paths.layout())>) {
    const Layout& layout = paths.layout();
    for (int burst = 0; burst < layout.bursts.count; ++burst) {
      const Real firings = paths.net[layout.slot.firings + layout.bursts.list[burst].reaction];
      // So many firings are an overflow, which the stepper goes on to report.
      const MaskOf<Real> countable = firings < Real(FormatOf<Real>::count_limit);
      Real left = select(countable, firings, Real(0));
      while (any(paths.alive && left > Real(0))) {
        add_burst(paths, burst, paths.alive && left > Real(0), layout.slot.next_state);
        left = left - Real(1);
      }
    }
  }
}

}  // namespace shoal::kernels
