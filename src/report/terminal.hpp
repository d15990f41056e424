// A report as text for people.
#pragma once

#include "src/report/report.hpp"

namespace shoal::report {

/// Such as "0.9512 ± 0.0003": the error to two digits, and the value to match.
std::string format_estimate(const Estimate& estimate);

/// Nonnegative weights as a line of bars. Neighbours are averaged if there are more than fit a line.
std::string sparkline(const std::vector<double>& weights);

std::string terminal_text(const Report& report);

}  // namespace shoal::report
