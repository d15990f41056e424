// The keys, tables and figures of transition paths.
#pragma once

#include "shoal/transfer.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Json path_keys(const Grid& grid, const TransitionPaths& paths, const TransferOptions& options);

/// The arguments must outlive the report.
void add_paths(Report& report, const Grid& grid, const TransitionPaths& paths, const TransferOptions& options);

}  // namespace shoal::report
