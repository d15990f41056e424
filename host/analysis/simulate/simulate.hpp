// `shoal simulate`, for several models at once.
#pragma once

#include <span>

#include "host/analysis/simulate/stepping_runs.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

struct Simulation {
  std::vector<Statistics> statistics;  ///< by model; none if other ranks or shards have the rest
  RunStats stats;
  std::vector<abm::Synthetic> synthetic;  ///< by model, of time-stepping agents
};

/// The models, such as the points of a sweep, run as one ensemble with independent random streams.
Simulation simulate(std::span<const Model> models, const SimulateOptions& options);

/// Long-run time averages. Each model gets the run length that it needs.
Simulation simulate_steady(std::span<const Model> models, const SteadyOptions& options);

}  // namespace shoal
