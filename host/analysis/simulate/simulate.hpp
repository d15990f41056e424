// `shoal simulate`, for several models at once.
#pragma once

#include <span>

#include "host/analysis/simulate/stepping_runs.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

class NetworkCache;

struct Simulation {
  std::vector<Statistics> statistics;  ///< by model; none if other ranks or shards have the rest
  RunStats stats;
  std::vector<abm::Synthetic> synthetic;  ///< by model, of time-stepping agents
};

/// The models, such as the points of a sweep, run as one ensemble with independent random streams. A `cache` of
/// these models keeps their networks for the next call.
Simulation simulate(std::span<const Model> models, const SimulateOptions& options, NetworkCache* cache = nullptr);

/// Long-run time averages. Each model gets the run length that it needs.
Simulation simulate_steady(std::span<const Model> models, const SteadyOptions& options);

}  // namespace shoal
