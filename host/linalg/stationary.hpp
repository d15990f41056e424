// The stationary law of an irreducible chain.
#pragma once

#include "host/linalg/count_matrix.hpp"

namespace shoal {

/// Nonnegative, with sum 1. Up to 1000 states even the smallest probabilities have all their digits;
/// beyond, each is good to about 1e-10 of the largest.
std::vector<double> stationary_law(const CountMatrix& chain);

}  // namespace shoal
