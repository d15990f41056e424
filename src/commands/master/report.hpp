// The result of `master` as tables, figures and JSON.
#pragma once

#include "host/analysis/master/master.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_master(const Model& model, const MasterSolution& result, const MasterOptions& options, Extent extent);

}  // namespace shoal::report
