// Takes the continuous variables through a stride, and shortens that to where the solver is accurate, a condition on
// them switches, or a jump comes. A jump comes when the integral of its rate reaches an exponential draw (Davis 1984).
#pragma once

#include "kernels/trajectory/dormand_prince.hpp"

namespace shoal::kernels {

template <class Paths>
class OdeStep {
  using Real = typename Paths::Real;
  using Mask = MaskOf<Real>;

 public:
  SHOAL_INLINE OdeStep(Paths& paths, Stride<Real>& stride)
      : paths_(paths), net_(paths.net), layout_(paths.layout()), ode_(layout_), stride_(stride) {}

  /// The row `rates` must be that of the present state. In the lanes that are `leaping`, the rates change by little
  /// within the stride. Returns the lanes whose stride ends at a jump, and leaves the variables at its end.
  SHOAL_OUTLINED Mask take(bool has_jumps, const Mask& leaping) {
    if (layout_.odes.switches > 0) paths_.evaluate(Program::switches, paths_.now());
    for (int k = 0; k < layout_.odes.switches; ++k) net_[ode_.old_switches + k] = net_[ode_.switches + k];
    for (int j = 0; j < layout_.reactions; ++j) net_[ode_.old_rates + j] = net_[layout_.slot.rates + j];
    const Real wanted = stride_.length;
    // Stages beyond a switch say nothing of the time before it, so such a step is solved again up to there.
    Mask switches = paths_.alive;
    SHOAL_KEEP_LOOP
    for (int pass = 0; pass < 2 && any(switches); ++pass) {
      if (pass > 0) go_back();
      solve(switches, has_jumps, leaping);
      if (pass == 0) switches = end_at_switch(paths_.alive, 0.01);
    }
    Mask jumps = has_jumps ? end_at_jump(paths_.stream.exponential()) : Mask{};
    if (any(switches)) jumps = !end_at_switch(switches, 0) && jumps;
    watch_progress(!jumps && stride_.length < wanted, switches);
    place_continuous(net_, stride_.length);
    return jumps;
  }

 private:
  SHOAL_INLINE void shorten(const Mask& mask, const Real& length) {
    const Mask is_shorter = mask && length < stride_.length;
    stride_.end.set_where(is_shorter, paths_.carried.clock.plus(length));
    stride_.length = select(is_shorter, length, stride_.length);
  }

  SHOAL_INLINE void go_back() {
    place_continuous(net_, Real(0));
    for (int j = 0; j < layout_.reactions; ++j) net_[layout_.slot.rates + j] = net_[ode_.old_rates + j];
  }

  /// Shortens the strides of the mask until they are accurate. The others come out as they did before.
  SHOAL_INLINE void solve(const Mask& mask, bool has_jumps, const Mask& leaping) {
    DormandPrince<Paths> solver(paths_, has_jumps);
    solver.begin();
    fail_unless_finite(ode_.stages);
    // A solution as plain as V = t allows steps of any length, in which a condition could come and go.
    const Real longest = paths_.end_time() * Real(paths_.schedule.adaptive ? 0.02 : 1);
    Real& proposal = net_[ode_.proposal];
    proposal = select(proposal > Real(0), min(proposal, longest), longest);
    shorten(mask, proposal);
    const Real shortest = fma(paths_.now(), Real(4 * FormatOf<Real>::epsilon), Real(1e-290));
    for (Mask open = mask;;) {
      // The error goes as a power of the length, which the fourth root nearly undoes.
      Real excess = sqrt(sqrt(solver.attempt(stride_)));
      if (layout_.odes.moves_rates && any(leaping)) excess = select(leaping, max(change_of_rates(), excess), excess);
      const Real better = stride_.length * min(max(Real(0.8) / excess, Real(0.1)), Real(5));
      proposal = select(open, select(better > stride_.length, max(better, proposal), max(better, shortest)), proposal);
      open = open && excess > Real(1) && stride_.length > shortest;
      if (!any(open)) break;
      shorten(open, proposal);
    }
    fail_unless_finite(0);
    solver.fit_polynomials();
  }

  SHOAL_INLINE void fail_unless_finite(int row) {
    const auto is_finite = [](const Real& x) { return abs(x) < infinity<Real>(); };
    Mask bad{};
    for (int i = 0; i < layout_.odes.count; ++i) bad = bad || !is_finite(net_[row + i]);
    if (!any(paths_.alive && bad)) return;
    const int values = layout_.slot.derivatives;
    for (int i = 0; i < layout_.odes.count; ++i) {
      net_[values + i] = net_[row + i];
      net_[i] = select(bad, net_[ode_.origin + i], net_[i]);
    }
    blame(paths_, bad, FaultKind::diverged, values, layout_.odes.count, paths_.now(), is_finite);
  }

  /// How much the rates have changed over the stride, in units of what a leap allows: as for rates that read the time.
  SHOAL_INLINE Real change_of_rates() {
    const Real tolerance(paths_.schedule.tolerance);
    Real worst(0);
    for (int j = 0; j < layout_.reactions; ++j) {
      const Real before = net_[ode_.old_rates + j];
      const Real after = net_[layout_.slot.rates + j];
      const Real change = abs(after - before) / tolerance;
      worst = max(min(change / (Real(5) * max(before, after)), sqrt(change * stride_.length)), worst);
    }
    return worst;
  }

  /// Solves for the time by Newton's method, which bisection keeps within a bracket.
  SHOAL_INLINE Mask end_at_jump(const Real& exponential) {
    constexpr int most_iterations = 100;
    const int integral = layout_.odes.count;
    const Real whole = interpolate(net_, ode_, integral, Real(1));
    const Mask jumps = paths_.alive && whole > exponential;
    Real share = exponential / whole;
    Real low(0);
    Real high(1);
    Mask open = jumps;
    for (int k = 0; k < most_iterations && any(open); ++k) {
      const Real gap = interpolate(net_, ode_, integral, share) - exponential;
      open = open && abs(gap) > Real(1e-12) * exponential;
      low = select(gap < Real(0), share, low);
      high = select(gap < Real(0), high, share);
      Real slope(0);
      for (int power = OdeSlots::degree; power > 0; --power)
        slope = fma(slope, share, Real(power) * net_[ode_.stage(power - 1, integral)]);
      const Real next = share - (gap / slope);
      share = select(open, select(next > low && next < high, next, Real(0.5) * (low + high)), share);
    }
    shorten(jumps, share * stride_.length);
    return jumps;
  }

  SHOAL_OUTLINED Mask has_switched(const Real& offset) {
    place_continuous(net_, offset);
    paths_.evaluate(Program::switches, paths_.carried.clock.plus(offset).high);
    Mask differs{};
    for (int k = 0; k < layout_.odes.switches; ++k)
      differs = differs || abs(net_[ode_.switches + k] - net_[ode_.old_switches + k]) > Real(0);
    return differs;
  }

  /// Looks at a few times, and then bisects for the first at which something has switched, until that is known to this
  /// share of itself. Returns the lanes of the mask in which something has.
  SHOAL_INLINE Mask end_at_switch(const Mask& mask, double precision) {
    constexpr int samples = 4;
    constexpr int bisections = 44;
    Real before(0);
    Real after = stride_.length;
    Mask found{};
    SHOAL_KEEP_LOOP
    for (int k = 1; k <= samples + bisections && layout_.odes.switches > 0; ++k) {
      const bool is_sample = k <= samples;
      const Mask looks = is_sample ? mask && !found : found && after - before > Real(precision) * after;
      if (!is_sample && !any(looks)) break;
      const Real offset = is_sample ? stride_.length * Real(1.0 * k / samples) : Real(0.5) * (before + after);
      const Mask differs = has_switched(offset);
      before = select(looks && !differs, offset, before);
      after = select(looks && differs, offset, after);
      found = found || (looks && differs);
    }
    shorten(found, after);
    return found;
  }

  /// At a step in a rate that pushes back from both sides, each stride moves by little more than the tolerance.
  SHOAL_INLINE void watch_progress(const Mask& is_held_back, const Mask& switches) {
    const auto is_below = [&](double share) { return is_held_back && stride_.length <= paths_.now() * Real(share); };
    Real& count = net_[ode_.short_steps];
    count = select(is_below(1e-6), add_where(switches || is_below(1e-12), count, Real(1)), Real(0));
    const Mask stuck = paths_.alive && count > Real(10000);
    if (any(stuck)) paths_.fail(stuck, FaultKind::short_ode_steps, Real(0), Real(0), paths_.now());
  }

  Paths& paths_;
  typename Paths::Network& net_;
  const Layout& layout_;
  OdeSlots ode_;
  Stride<Real>& stride_;
};

/// For a stepper that has no exact jumps. If its steps are adaptive, the rates change by little within one.
template <class Paths, class Real>
SHOAL_INLINE void solve_odes([[maybe_unused]] Paths& paths, [[maybe_unused]] Stride<Real>& stride) {
  if constexpr (may_have_odes<typename Paths::Network>) {
    if (has_odes(paths.layout()))
      OdeStep(paths, stride).take(false, paths.schedule.adaptive ? paths.alive : MaskOf<Real>{});
  }
}

/// Returns the rate of candidates at the end of the stride, or infinity if no candidate ends it.
template <class Paths, class Real>
SHOAL_INLINE Real solve_odes_until_jump([[maybe_unused]] Paths& paths, [[maybe_unused]] Stride<Real>& stride,
                                        [[maybe_unused]] const MaskOf<Real>& leaping) {
  if constexpr (may_have_odes<typename Paths::Network>) {
    const MaskOf<Real> jumps = OdeStep(paths, stride).take(true, leaping);
    if (paths.layout().odes.moves_rates) paths.evaluate(Program::rates, time_within(paths, stride, stride.length));
    return select(jumps, jump_rate(paths.net, paths.layout().slot.rates), infinity<Real>());
  } else {
    return infinity<Real>();
  }
}

/// Has evaluate(time) fill the row `rates` with their means over a stride in which the counts stand still, and leaves
/// the continuous variables at its end. Without those, the rates at its middle stand for the means.
template <class Paths, class Real, class Evaluate>
SHOAL_INLINE void average_rates(Paths& paths, const Stride<Real>& stride, Evaluate evaluate) {
  if constexpr (may_have_odes<typename Paths::Network>) {
    const Layout& layout = paths.layout();
    if (layout.odes.moves_rates) {
      auto& net = paths.net;
      const int sums = OdeSlots(layout).old_rates;
      for (int j = 0; j < layout.reactions; ++j) net[sums + j] = Real(0);
      for_each_gauss_point(Real(0), stride.length, [&](const Real& offset, const Real& weight) SHOAL_INLINE_LAMBDA {
        place_continuous(net, offset);
        evaluate(time_within(paths, stride, offset));
        for (int j = 0; j < layout.reactions; ++j)
          net[sums + j] = fma(weight, net[layout.slot.rates + j], net[sums + j]);
      });
      for (int j = 0; j < layout.reactions; ++j) net[layout.slot.rates + j] = net[sums + j];
      place_continuous(net, stride.length);
      return;
    }
  }
  evaluate(fma(stride.length, Real(0.5), paths.now()));
}

}  // namespace shoal::kernels
