// From the records of the chains to means, their errors, and whether the chains have mixed.
#pragma once

#include "host/analysis/assimilate/chain.hpp"

namespace shoal::abm {

/// Fills in the occupancy, the observables, the log posterior and the verdict. It returns the warnings.
std::vector<std::string> summarise(const Problem& problem, const Support& support,
                                   std::span<const inference::Prior> priors, std::span<const Record* const> records,
                                   Assimilation& result);

}  // namespace shoal::abm
