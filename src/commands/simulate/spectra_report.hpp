// The keys, tables and figures of simulated power spectra.
#pragma once

#include "shoal/simulate.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// `linear` has those of the linear noise approximation, by name and frequency, or is empty. The arguments must outlive
/// the report.
void add_spectra(Report& report, const Statistics& statistics, const std::vector<std::vector<double>>& linear);

}  // namespace shoal::report
