// Estimated parameters in a report. The fit must outlive the report.
#pragma once

#include "shoal/fit.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The value of the key "fit". `optimiser` names the method of a fit that has no chains.
Json fit_document(const Fit& fit, std::string_view optimiser = {});

/// Adds the estimates, shown and saved, and the draws if there are any.
void add_fit_tables(Report& report, const Fit& fit);

/// Adds each parameter's posterior density and trace, or the course of the optimiser.
void add_fit_figures(const Fit& fit, std::vector<Figure>& figures);

/// Adds each estimate with its error.
void add_fit_measures(const Fit& fit, std::vector<Measure>& measures);

}  // namespace shoal::report
