// The search of Nelder and Mead (1965), for a function with kinks. It reflects the worst corner of a simplex through
// the others, and needs no gradient.
#pragma once

#include <functional>
#include <vector>

namespace shoal {

/// A point where the function is no higher than at `start`, found in about so many evaluations at most.
std::vector<double> simplex_minimum(const std::function<double(const std::vector<double>&)>& function,
                                    const std::vector<double>& start, double step, int evaluations);

}  // namespace shoal
