// A report as text for people.
#pragma once

#include "src/report/report.hpp"

namespace shoal::report {

/// Nonnegative weights as a line of bars. Neighbours are averaged if there are more than fit a line.
std::string sparkline(const std::vector<double>& weights);

std::string terminal_text(const Report& report);

}  // namespace shoal::report
