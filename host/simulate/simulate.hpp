// `shoal simulate`, for several models at once.
#pragma once

#include <span>

#include "host/ensemble/options.hpp"
#include "host/stepping/runs.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

struct Simulation {
  std::vector<Statistics> statistics;  ///< by model; none if other ranks or shards have the rest
  Effort effort;
  std::vector<abm::Synthetic> synthetic;  ///< by model, of time-stepping agents
};

/// How many a result has at so many times. Throws InputError if that is too many.
double checked_means(std::span<const Model> models, std::uint64_t times);

/// Throws InputError unless they increase from 0 or later.
void check_times(std::span<const double> times);

/// The models, such as the points of a sweep, run as one ensemble with independent random streams.
Simulation simulate(std::span<const Model> models, const SimulateOptions& options);

/// Long-run time averages. Each model gets the run length that it needs.
Simulation simulate_steady(std::span<const Model> models, const SteadyOptions& options);

}  // namespace shoal
