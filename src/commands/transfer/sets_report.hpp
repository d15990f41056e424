// The metastable sets of `shoal transfer`, and its checks at other lags.
#pragma once

#include "shoal/transfer.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

void add_set_keys(const BoxModel& result, Json& document);

/// Adds their tables, and their figures after those that the report has.
void add_sets_and_lags(Report& report, const BoxModel& result, double lag);

}  // namespace shoal::report
