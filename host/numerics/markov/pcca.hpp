// PCCA+ on a Schur basis (Röblitz and Weber 2013; Reuter, Weber, Fackeldey, Röblitz and Garcia 2018): the crispest
// memberships that span the slow subspace of a chain, reversible or not.
#pragma once

#include <span>

#include "host/numerics/linalg/dense.hpp"

namespace shoal {

struct SlowMode {
  Complex eigenvalue;
  Complex exponent;  ///< its logarithm
  std::span<const Complex> function;
};

struct FuzzySets {
  using Rows = std::vector<std::vector<double>>;

  Rows memberships;  ///< by set and state
  Rows coarse;       ///< P memberships = memberships coarse
  Rows generator;    ///< the logarithm of `coarse`
};

/// The modes must span the constants, and hold both of two conjugates, the upper first. Gives nothing if they are not
/// independent.
std::optional<FuzzySets> pcca(std::span<const SlowMode> modes, std::span<const double> stationary);

}  // namespace shoal
