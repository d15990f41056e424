// A state in which the mean field rests.
#pragma once

#include <complex>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

enum class Stability : unsigned char { stable, saddle, unstable, neutral };

struct FixedPoint {
  std::vector<double> state;  ///< by species
  /// Of the drift's Jacobian, by falling real part. There are none where it is not finite.
  std::vector<std::complex<double>> eigenvalues;
  Stability stability;
};

}  // namespace shoal
#pragma GCC visibility pop
