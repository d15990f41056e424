// The leading eigenvalues and eigenvectors of a substochastic matrix.
#pragma once

#include "host/numerics/linalg/count_matrix.hpp"
#include "host/numerics/linalg/dense.hpp"

namespace shoal {

struct Eigenpairs {
  std::vector<Eigenpair> pairs;  ///< by falling modulus; of two conjugates, the upper first
  /// The spectrum was too crowded to find those of largest modulus, and these were sought near 1 instead.
  bool nearest_to_one = false;
};

/// Finds up to `count` pairs. Throws ComputationError if they cannot be found.
Eigenpairs leading_eigenpairs(const CountMatrix& matrix, Side side, std::size_t count, const DenseAlgebra& dense = {});

}  // namespace shoal
