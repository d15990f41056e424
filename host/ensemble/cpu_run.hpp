// Runs an ensemble on the SIMD lanes of all cores.
#pragma once

#include "host/ensemble/ensemble.hpp"
#include "host/ensemble/observer.hpp"

namespace shoal {

Outcome run_on_cpu(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer);

}  // namespace shoal
