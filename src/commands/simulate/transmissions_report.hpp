// Who infected whom, as tables, figures and JSON.
#pragma once

#include "host/model/model.hpp"
#include "shoal/simulate.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// Adds nothing if the result has no transmissions.
void add_transmissions(Report& report, const Model& model, const Statistics& result, const SimulateOptions& options);

}  // namespace shoal::report
