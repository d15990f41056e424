// The figures of `shoal infer`.
#pragma once

#include "host/analysis/infer/infer.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// Gives the report its figures, and what a sweep compares.
void add_inference_figures(Report& report, const InferenceWithModel& result);

}  // namespace shoal::report
