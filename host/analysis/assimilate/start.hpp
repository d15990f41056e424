// A first trajectory for each chain, or the reason why there is none.
#pragma once

#include "host/analysis/assimilate/basis.hpp"
#include "host/model/stepping/forward.hpp"

namespace shoal::abm {

/// The constraints, with the ranges that they leave to the variables. Throws InputError if they show that no trajectory
/// fits the data.
Support possible_support(const Problem& problem, const Poll& poll);

/// Finds a possible trajectory for each stream. Throws InputError if there is none, and ComputationError if none is
/// found.
std::vector<Trajectory> find_starts(const Problem& problem, const Support& support, const Guide& guide,
                                    const Basis& basis, std::span<Stream> streams, const EngineOptions& engine);

}  // namespace shoal::abm
