// The leading eigenvalues of a sampled chain, with their sampling errors, and its stationary distribution.
#pragma once

#include <map>

#include "host/analysis/transfer/chain.hpp"
#include "host/numerics/linalg/eigenpairs.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// The left eigenpairs by communicating class, for those classes whose errors needed them.
using LeftPairs = std::map<std::size_t, std::vector<Eigenpair>>;

struct Spectrum {
  std::vector<Mode> modes;      ///< by falling modulus, with eigenfunctions by state
  std::vector<bool> are_close;  ///< by mode: another eigenvalue is so near that a first-order error does not hold
  LeftPairs lefts;
  bool nearest_to_one = false;
};

Spectrum spectrum_of(const Chain& chain, double lag, std::size_t count, const DenseAlgebra& dense = {});

/// The stationary distribution. With several closed classes, it is the one that a uniform start over all states leads
/// to.
std::vector<double> long_run_distribution(const Chain& chain, const LeftPairs& lefts = {},
                                          const DenseAlgebra& dense = {});

}  // namespace shoal
