// Describes what `simulate` has kept of single runs: summaries, synthetic data, and differences between the points of a
// sweep. The results and the options must outlive the report.
#pragma once

#include "host/analysis/simulate/run_rows.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

void add_run_summaries(Report& report, const Statistics& result, const SimulateOptions& options);
void add_observations(Report& report, const Statistics& result, const SimulateOptions& options, double initial_time);
void add_differences(Report& report, std::span<const Difference> differences, const SimulateOptions& options);

}  // namespace shoal::report
