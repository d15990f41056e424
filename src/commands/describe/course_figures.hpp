// The figures of `shoal simulate`, and the means of other commands.
#pragma once

#include "host/analysis/simulate/simulate.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// Gives the report its figures, and what a sweep compares. `times` is empty for a time average.
void add_figures(Report& report, const Model& model, const Statistics& result, std::span<const double> times,
                 const Detail& detail, Method method);

}  // namespace shoal::report
