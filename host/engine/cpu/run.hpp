// Runs an ensemble on the SIMD lanes of all cores.
#pragma once

#include "host/engine/ensemble/ensemble.hpp"
#include "host/engine/ensemble/observer.hpp"

namespace shoal {

class WorkQueue;

/// Runs the whole ensemble or, with a queue, one work period of it. The outcome has the tallied diagnostics only.
Outcome run_on_cpu(const Ensemble& ensemble, const EngineOptions& options, const ObserverFactory& make_observer,
                   WorkQueue* queue = nullptr);

/// All that a small ensemble of one group records, by run and output. An output that was not reached is 0, and there
/// is nothing if none was.
std::vector<double> record_on_cpu(const Ensemble& ensemble, EngineOptions options);

}  // namespace shoal
