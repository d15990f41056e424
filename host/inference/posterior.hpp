// The posterior of the unknowns by particle MCMC.
#pragma once

#include "host/inference/particle_filter.hpp"
#include "host/inference/study.hpp"

namespace shoal::inference {

/// Fills in the fit, and the statistics, which average over the unknowns too. Gives the problem at their means.
Problem sample_posterior(const Study& study, const InferOptions& options, ParticleFilters& filters, Inference& result);

}  // namespace shoal::inference
