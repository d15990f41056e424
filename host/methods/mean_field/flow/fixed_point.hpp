// A state in which the mean field rests.
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace shoal {

enum class Stability : unsigned char { stable, saddle, unstable, neutral };

struct FixedPoint {
  std::vector<double> state;
  /// Of the drift's Jacobian, by falling real part. There are none where it is not finite.
  std::vector<std::complex<double>> eigenvalues;
  Stability stability;
};

inline const char* name_of(Stability stability) {
  return std::array{"stable", "saddle", "unstable", "neutral"}.at(static_cast<std::size_t>(stability));
}

}  // namespace shoal
