// The result of `simulate` as tables, figures and JSON.
#pragma once

#include "host/analysis/simulate/simulate.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_simulation(const Model& model, const Statistics& result, const SimulateOptions& options, Extent extent);
Report describe_steady(const Model& model, const Statistics& result, const SteadyOptions& options, Extent extent);

Report describe_table(const Model& model, const SweepTable& table, const TableSimulation& result,
                      const SimulateOptions& options);

}  // namespace shoal::report
