// The result of `assimilate` as tables, figures and JSON.
#pragma once

#include "host/analysis/assimilate/assimilate.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_assimilation(const Model& model, const Assimilation& result, const AssimilateOptions& options,
                             Extent extent);

}  // namespace shoal::report
