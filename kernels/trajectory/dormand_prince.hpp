// One step of the Runge-Kutta pair of Dormand and Prince (1980), of the orders 5 and 4, for the continuous variables
// and the integral of the jump rate. The counts stand still.
#pragma once

#include "kernels/clock.hpp"
#include "kernels/trajectory/continuous.hpp"
#include "kernels/trajectory/reactions.hpp"

namespace shoal::kernels {

/// The rate of the candidates for a jump: each entry of the row `rates` times its entry of the row `critical`.
template <class Network, class Real = typename Network::Real>
SHOAL_INLINE Real jump_rate(Network& net, int rates) {
  const int weights = net.layout().slot.critical;
  return sum_over_reactions(
      net, [&](int j) { return select(net[weights + j] == Real(0), Real(0), net[weights + j] * net[rates + j]); });
}

/// The time at which formulas are read within a stride. What switches at its very end must not show yet.
template <class Paths, class Real>
SHOAL_INLINE Real time_within(const Paths& paths, const Stride<Real>& stride, const Real& offset) {
  return paths.within_run(max(min(paths.now() + offset, next_below(stride.end.high)), paths.now()));
}

template <class Paths>
class DormandPrince {
  using Real = typename Paths::Real;
  using Stages = double[OdeSlots::stage_count];

 public:
  /// Without `has_jumps`, the jump rate is taken as 0.
  SHOAL_INLINE DormandPrince(Paths& paths, bool has_jumps)
      : paths_(paths),
        net_(paths.net),
        ode_(paths.layout()),
        count_(paths.layout().odes.count),
        has_jumps_(has_jumps) {}

  /// Takes the present state as the start. The row `rates` must be that of this state.
  SHOAL_INLINE void begin() {
    for (int i = 0; i < count_; ++i) net_[ode_.origin + i] = net_[i];
    net_[ode_.origin + count_] = Real(0);
    paths_.evaluate(Program::derivatives, paths_.within_run(paths_.now()));
    keep_stage(0);
  }

  /// Fills the other stages, leaves the variables at the end of the stride, and returns the error over the tolerance.
  /// That is infinite if some number is not finite.
  SHOAL_OUTLINED Real attempt(const Stride<Real>& stride) {
    constexpr Stages nodes{0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
    constexpr Stages rows[OdeSlots::stage_count]{
        {},
        {1.0 / 5},
        {3.0 / 40, 9.0 / 40},
        {44.0 / 45, -56.0 / 15, 32.0 / 9},
        {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
        {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
        {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
    const Real& h = net_[ode_.length] = stride.length;
    SHOAL_KEEP_LOOP
    for (int s = 1; s < OdeSlots::stage_count; ++s) {
      for (int i = 0; i < count_; ++i) net_[i] = fma(h, combination(rows[s], s, i), net_[ode_.origin + i]);
      paths_.evaluate(Program::derivatives, time_within(paths_, stride, Real(nodes[s]) * h));
      if (paths_.layout().odes.moves_rates && (has_jumps_ || s + 1 == OdeSlots::stage_count)) net_.run(Program::rates);
      keep_stage(s);
    }
    return error(h);
  }

  /// Replaces the stages by the coefficients of Shampine's (1986) polynomial of degree 4, in the share of the step.
  SHOAL_INLINE void fit_polynomials() {
    constexpr Stages ends{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84, 0};
    constexpr Stages bulges{-12715105075.0 / 11282082432,  0,
                            87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                            701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                            69997945.0 / 29380423};
    const Real h = net_[ode_.length];
    for (int i = 0; i <= count_; ++i) {
      // Taken about the first stage, so that a constant derivative gives a straight line to the last bit.
      const Real first = net_[ode_.stage(0, i)];
      for (int s = 0; s < OdeSlots::stage_count; ++s) net_[ode_.stage(s, i)] = net_[ode_.stage(s, i)] - first;
      const Real rise = h * combination(ends, OdeSlots::stage_count, i);
      const Real last = h * net_[ode_.stage(OdeSlots::stage_count - 1, i)];
      const Real bulge = h * combination(bulges, OdeSlots::stage_count, i);
      net_[ode_.stage(0, i)] = h * first;
      net_[ode_.stage(1, i)] = fma(Real(3), rise, bulge - last);
      net_[ode_.stage(2, i)] = fma(Real(-2), rise + bulge, last);
      net_[ode_.stage(3, i)] = bulge;
    }
  }

 private:
  static constexpr double tolerance = 1e-8;

  SHOAL_INLINE void keep_stage(int s) {
    const Layout& layout = paths_.layout();
    for (int i = 0; i < count_; ++i) net_[ode_.stage(s, i)] = net_[layout.slot.derivatives + i];
    const bool is_known = s > 0 && !layout.odes.moves_rates;
    if (has_jumps_ && !is_known) {
      net_[ode_.stage(s, count_)] = jump_rate(net_, layout.slot.rates);
    } else {
      net_[ode_.stage(s, count_)] = has_jumps_ ? net_[ode_.stage(0, count_)] : Real(0);
    }
  }

  SHOAL_INLINE Real combination(const Stages& weights, int stages, int entry) {
    Real sum(0);
    for (int s = 0; s < stages; ++s) sum = fma(Real(weights[s]), net_[ode_.stage(s, entry)], sum);
    return sum;
  }

  /// Each variable is held to the tolerance relatively, down to the rounding errors of the largest. The integral of
  /// the jump rate is compared with an exponential draw, and so matters on the scale of 1.
  SHOAL_INLINE Real error(const Real& h) {
    constexpr Stages gaps{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
    Real largest(1e-280);
    for (int i = 0; i < count_; ++i) largest = max(abs(net_[i]), largest);
    Real worst(0);
    for (int i = 0; i <= count_; ++i) {
      const Real size = i < count_ ? fma(Real(1e-9), largest, max(abs(net_[i]), abs(net_[ode_.origin + i])))
                                   : fma(h, net_[ode_.stage(0, i)], Real(1));
      const Real own = abs(h * combination(gaps, OdeSlots::stage_count, i)) / size;
      worst = select(own + size < infinity<Real>(), max(own, worst), infinity<Real>());
    }
    return worst * Real(1 / tolerance);
  }

  Paths& paths_;
  typename Paths::Network& net_;
  OdeSlots ode_;
  int count_;
  bool has_jumps_;
};

}  // namespace shoal::kernels
