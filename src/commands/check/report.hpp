// The result of `check` as tables, figures and JSON.
#pragma once

#include "host/analysis/check/check.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_check(const Model& model, const CheckResult& result);

}  // namespace shoal::report
