// The continuous variables within a step, as the polynomials that ode_step.hpp has left for them.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

/// Where the solver keeps its rows. Each row has the continuous variables and then the integral of the jump rate.
struct OdeSlots {
  static constexpr int stage_count = 7;
  static constexpr int degree = 4;

  int width;        ///< of a row
  int length;       ///< of the step that the polynomials cover
  int proposal;     ///< the length to try next; 0 at the start of a trajectory
  int short_steps;  ///< in a row that got nowhere
  int origin;       ///< one row: the values at the start of the step
  int stages;       ///< `stage_count` rows of derivatives; afterwards, `degree` rows of coefficients
  int switches;     ///< what Program::switches writes
  int old_switches;
  int old_rates;  ///< one for each reaction
  int end;

  SHOAL_INLINE constexpr OdeSlots(int first, const Odes& odes, int reactions)
      : width(odes.count + 1),
        length(first),
        proposal(first + 1),
        short_steps(first + 2),
        origin(first + 3),
        stages(origin + width),
        switches(stages + (stage_count * width)),
        old_switches(switches + odes.switches),
        old_rates(old_switches + odes.switches),
        end(old_rates + reactions) {}

  SHOAL_INLINE explicit OdeSlots(const Layout& layout) : OdeSlots(layout.slot.odes, layout.odes, layout.reactions) {}

  [[nodiscard]] SHOAL_INLINE int stage(int number, int entry) const { return stages + (number * width) + entry; }
};

/// Only networks of tables in double precision have continuous variables.
template <class Network>
constexpr bool may_have_odes =
    is_tabled<decltype(static_cast<Network*>(nullptr)->layout())> && !FormatOf<typename Network::Real>::is_single;

/// An entry of the rows at this share of the step.
template <class Network, class Real>
SHOAL_INLINE Real interpolate(Network& net, const OdeSlots& ode, int entry, const Real& share) {
  Real sum = net[ode.stage(OdeSlots::degree - 1, entry)];
  for (int power = OdeSlots::degree - 2; power >= 0; --power) sum = fma(sum, share, net[ode.stage(power, entry)]);
  return fma(sum, share, net[ode.origin + entry]);
}

/// Gives the continuous variables their values at this time after the start of the step.
template <class Network, class Real>
SHOAL_INLINE void place_continuous([[maybe_unused]] Network& net, [[maybe_unused]] const Real& offset) {
  if constexpr (may_have_odes<Network>) {
    if (!has_odes(net.layout())) return;
    const OdeSlots ode(net.layout());
    const Real share = select(net[ode.length] > Real(0), offset / net[ode.length], Real(0));
    for (int i = 0; i < net.layout().odes.count; ++i) net[i] = interpolate(net, ode, i, share);
  }
}

/// Calls visit(offset, weight) for the three points of Gauss' rule on a stretch. The weights add up to 1.
template <class Real, class Visit>
SHOAL_INLINE void for_each_gauss_point(const Real& from, const Real& span, Visit visit) {
  constexpr double reach = 0.38729833462074170;  // sqrt(3 / 5) / 2
  SHOAL_KEEP_LOOP
  for (int side = -1; side <= 1; ++side)
    visit(fma(Real(0.5 + (side * reach)), span, from), Real(side == 0 ? 8.0 / 18 : 5.0 / 18));
}

}  // namespace shoal::kernels
