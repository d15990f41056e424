// The result of `action` as tables, figures and JSON.
#pragma once

#include "host/analysis/action/action.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_action(const Model& model, const Action& result, const ActionOptions& options, Extent extent);

}  // namespace shoal::report
