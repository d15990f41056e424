// The result of `infer` as tables, figures and JSON.
#pragma once

#include "host/analysis/infer/infer.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_inference(const InferenceWithModel& result, const InferOptions& options, Extent extent);

}  // namespace shoal::report
