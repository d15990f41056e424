// The figures of `shoal simulate`, and the means of other commands.
#pragma once

#include "host/analysis/simulate/simulate.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// Gives the report its figures, and what a sweep compares. `times` is empty for a time average.
void add_figures(Report& report, const Model& model, const Statistics& result, std::span<const double> times,
                 const Detail& detail, Method method);

/// Bars whose areas are the probabilities. Those of whole numbers stand centred on them.
Series histogram_bars(const Histogram& histogram, bool is_whole);

}  // namespace shoal::report
