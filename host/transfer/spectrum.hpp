// The leading eigenvalues of a sampled chain, with their sampling errors, and its stationary law.
#pragma once

#include "host/linalg/eigenpairs.hpp"
#include "host/transfer/chain.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

struct Spectrum {
  std::vector<Mode> modes;  ///< by falling modulus, with eigenfunctions by state
  bool nearest_to_one = false;
};

Spectrum spectrum_of(const Chain& chain, double lag, std::size_t count, const DenseAlgebra& dense = {});

/// With several closed classes, the law that a uniform start over all states leads to.
std::vector<double> long_run_law(const Chain& chain, const DenseAlgebra& dense = {});

}  // namespace shoal
