// The figures of `shoal passage`.
#pragma once

#include "host/analysis/passage/passage.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The share of the runs that have not ended, at up to 201 even times.
Series survival_of(const Arrivals& arrivals);

std::vector<Figure> passage_figures(const Passage& result);

}  // namespace shoal::report
