// The posterior of the unknowns, from the chains of mcmc_chains.hpp.
#pragma once

#include "host/analysis/infer/particle/particle_filter.hpp"
#include "host/analysis/infer/problem/setup.hpp"

namespace shoal::inference {

/// Fills in the fit, and the statistics, which average over the unknowns too. Gives the problem at their means.
Problem sample_posterior(const InferenceSetup& setup, const InferOptions& options, ParticleFilters& filters,
                         Inference& result);

}  // namespace shoal::inference
