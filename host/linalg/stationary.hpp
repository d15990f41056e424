// The stationary law of an irreducible chain.
#pragma once

#include "host/linalg/count_matrix.hpp"
#include "host/linalg/leaky_chain.hpp"

namespace shoal {

/// Nonnegative, with sum 1. Where elimination is quick, even the smallest probabilities have all their digits;
/// elsewhere each is good to about 1e-10 of the largest.
std::vector<double> stationary_law(const CountMatrix& chain, const Poll& poll);

}  // namespace shoal
