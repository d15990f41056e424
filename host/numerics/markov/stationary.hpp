// The stationary distribution p = p P of an irreducible chain, by the elimination of elimination.hpp where that is
// quick.
#pragma once

#include "host/numerics/linalg/count_matrix.hpp"
#include "host/numerics/linalg/dense.hpp"

namespace shoal {

/// Nonnegative, with sum 1. Where elimination is quick, even the smallest probabilities have all their digits;
/// elsewhere each is good to about 1e-10 of the largest. `eigenvector` is the leading left one, or empty if it is not
/// known.
std::vector<double> stationary_distribution(const CountMatrix& chain, std::span<const Complex> eigenvector,
                                            const Poll& poll);

}  // namespace shoal
