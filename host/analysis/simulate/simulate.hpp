// `shoal simulate`, for several models at once.
#pragma once

#include <span>

#include "host/analysis/simulate/readings.hpp"
#include "host/analysis/simulate/run_rows.hpp"
#include "host/analysis/simulate/stepping_runs.hpp"
#include "host/formats/observations/sweep_table.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

class GridResults;
class NetworkCache;

/// Whether run k of every point of a sweep has the same random numbers.
enum class Streams : bool { independent, common };

struct Simulation {
  std::vector<Statistics> statistics;  ///< by model; none if other ranks or shards have the rest
  RunStats stats;
  std::vector<abm::Synthetic> synthetic;             ///< by model, of time-stepping agents
  std::vector<std::vector<Difference>> differences;  ///< by model; empty without common random numbers
};

/// The results for a table of parameter sets. Those of a single row take longer to put together than a run of it may,
/// so that is done only when they are asked for.
struct TableSimulation {
  [[nodiscard]] Statistics statistics(std::size_t row) const;
  [[nodiscard]] std::vector<Difference> differences(std::size_t row) const;

  std::shared_ptr<const GridResults> results;  ///< null if other ranks or shards have the rest
  std::span<const double> means;               ///< by row, time and name
  std::vector<double> summary_means;           ///< by row and summary
  Diagnostics diagnostics;                     ///< of all rows together
  RunStats stats;
};

/// The models, such as the points of a sweep, run as one ensemble. They must have been loaded with the queries of the
/// options. A `cache` of these models keeps their networks for the next call.
Simulation simulate(std::span<const Model> models, const SimulateOptions& options, NetworkCache* cache = nullptr,
                    Streams streams = Streams::independent);

/// The same for one model that has an entry of its state for each column of the table.
TableSimulation simulate(const Model& model, const SweepTable& table, const SimulateOptions& options, Streams streams);

/// Long-run time averages. Each model gets the run length that it needs.
Simulation simulate_steady(std::span<const Model> models, const SteadyOptions& options);

}  // namespace shoal
