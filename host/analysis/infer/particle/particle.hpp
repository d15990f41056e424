// Inference by particles, for any model and stepper. The spread between the islands gives the standard errors.
#pragma once

#include "host/analysis/infer/particle/particle_filter.hpp"

namespace shoal::inference {

/// Fills in the log-likelihood, the statistics and the account. Throws Impossible if no particle gives the data.
void smooth_by_particles(Problem problem, const InferOptions& options, ParticleFilters& filters, FilterOutputs outputs,
                         Inference& result);

/// Whether a trial shows that particles can follow the data in the time that is allowed.
bool suits_particles(Problem problem, const InferOptions& options);

[[noreturn]] void reject_extinction(const Problem& problem, std::span<const Island> islands, std::uint64_t particles);

/// Appends a path to the result.
void report_path(const ParticleModel& model, const ParticlePath& path, Inference& result);

}  // namespace shoal::inference
