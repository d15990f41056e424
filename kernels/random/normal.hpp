// Standard normal draws by the Box-Muller transform, which has no rejection and so no divergent lanes.
#pragma once

#include "kernels/random/stream.hpp"

namespace shoal::kernels {

template <class Real>
struct NormalPair {
  Real first;
  Real second;
};

template <class Real>
SHOAL_CALLED NormalPair<Real> box_muller(SHOAL_PASSED(Real) for_radius, SHOAL_PASSED(Real) for_angle) {
  const Real radius = sqrt(Real(-2) * log_of_normal(for_radius));
  const SineCosine<Real> direction = sine_cosine(Real(6.2831853071795865) * for_angle);
  return {radius * direction.cosine, radius * direction.sine};
}

template <class Real>
SHOAL_OUTLINED NormalPair<Real> normal_pair(Stream<Real>& stream, const MaskOf<Real>& active) {
  const Real first = stream.uniform(active);
  return box_muller(first, stream.uniform(active));
}

}  // namespace shoal::kernels
