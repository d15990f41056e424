// Stochastic approximation: x += step * drift(x, y), while the noise y makes one step of its Markov chain.
// Its transitions are the network's reactions, with probabilities for rates. Step n ends at the time n * step.
#pragma once

#include "kernels/clock.hpp"
#include "kernels/elementary.hpp"
#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

struct Recursion {
  static constexpr bool bridges = false;

  template <class Paths, class Real = typename Paths::Real>
  SHOAL_INLINE static void step(Paths& paths) {
    auto& net = paths.net;
    const auto& layout = paths.layout();
    const Slots slot = layout.slot;

    net.run(Program::updates);
    const auto is_finite = [](const Real& x) { return abs(x) < infinity<Real>(); };
    MaskOf<Real> diverged{};
    SHOAL_UNROLL
    for (int i = 0; i < layout.species; ++i) diverged = diverged || !is_finite(net[slot.next_state + i]);
    if (any(paths.alive && diverged))
      blame(paths, diverged, FaultKind::diverged, slot.next_state, layout.species, paths.now(), is_finite);

    const Real total = evaluate_rates(paths, paths.now());
    const MaskOf<Real> too_likely = paths.alive && total > Real(1 + 1e-9);
    if (any(too_likely)) paths.fail(too_likely, FaultKind::too_likely, Real(0), total, paths.now());
    const Real chosen = choose_reaction(net, row(net, slot.rates), paths.stream.uniform());
    layout.changes.for_each_row([&](auto i) SHOAL_INLINE_LAMBDA {
      for_each_change(layout.changes, i, [&](int j, double amount) SHOAL_INLINE_LAMBDA {
        net[slot.next_state + i] = add_where(chosen == Real(j), net[slot.next_state + i], Real(amount));
      });
    });

    // A little early, so that an output at 0.3 shows three steps of 0.1.
    net.run(Program::step_limit);
    const Real size = net[slot.step_limit];
    const Real taken =
        floor(paths.now() / size * Real(1 + (16 * FormatOf<Real>::epsilon)));  // a run may resume within one
    const Real end = (taken + Real(1)) * size * Real(1 - (8 * FormatOf<Real>::epsilon));
    Stride<Real> stride(paths.carried.clock, size);
    stride.end_at(paths.alive, paths.carried.clock, end);
    paths.pass(stride, StateStandsStill{});
    paths.steps += paths.alive_count();
    adopt_state(net, paths.alive, slot.next_state);
  }
};

}  // namespace shoal::kernels
