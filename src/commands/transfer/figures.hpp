// The figures of `shoal transfer`.
#pragma once

#include "shoal/transfer.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The stationary distribution along one axis.
std::vector<double> marginal(const BoxModel& result, std::size_t axis);

/// Gives the report its figures, and what a sweep compares.
void add_figures(Report& report, const BoxModel& result);

}  // namespace shoal::report
