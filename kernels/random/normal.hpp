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
SHOAL_OUTLINED NormalPair<Real> normal_pair(Stream<Real>& stream, const MaskOf<Real>& active) {
  const Real radius = sqrt(Real(-2) * log_of_normal(stream.uniform(active)));
  const SineCosine<Real> direction = sine_cosine(Real(6.2831853071795865) * stream.uniform(active));
  return {radius * direction.cosine, radius * direction.sine};
}

}  // namespace shoal::kernels
