// Standard normal draws, in pairs: sqrt(-2 log u) times the cosine and the sine of 2 pi v (Box and Muller 1958).
#pragma once

#include "kernels/random/stream.hpp"

namespace shoal::kernels {

template <class Real>
SHOAL_CALLED NormalPair<Real> box_muller(SHOAL_PASSED(Real) for_radius, SHOAL_PASSED(Real) for_angle) {
  return to_normals(to_exponential(split_log(for_radius)), for_angle);
}

template <class Real>
SHOAL_OUTLINED NormalPair<Real> normal_pair(Stream<Real>& stream, const MaskOf<Real>& active) {
  const Real first = stream.uniform(active);
  return box_muller(first, stream.uniform(active));
}

/// Fills at(0) to at(2 pairs - 1) with what normal_pair() would give in all lanes.
template <class Real, class At>
SHOAL_OUTLINED void draw_normals(Stream<Real>& stream, int pairs, At at) {
  const auto put = [&](int pair, const NormalPair<Real>& normals) SHOAL_INLINE_LAMBDA {
    at(2 * pair) = normals.first;
    at((2 * pair) + 1) = normals.second;
  };
  if constexpr (is_on_gpu) {
    SHOAL_UNROLL
    for (int pair = 0; pair < pairs; ++pair) put(pair, normal_pair(stream, true));
  } else {
    constexpr int batch = 8;
    for (int done = 0; done < pairs; done += batch) {
      const int count = pairs - done < batch ? pairs - done : batch;
      DrawnPair<Real> draws[batch];
      stream.draw_pairs(draws, count);
      for (int k = 0; k < count; ++k) put(done + k, to_normals(draws[k].exponential, draws[k].uniform));
    }
  }
}

}  // namespace shoal::kernels
