// Runs an ensemble of trajectories on the device that suits it.
#pragma once

#include "host/ensemble/ensemble.hpp"
#include "host/ensemble/observer.hpp"

namespace shoal {

/// Throws ComputationError as soon as any trajectory fails.
Outcome run_ensemble(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer);

}  // namespace shoal
