// The result of `transfer` as tables, figures and JSON.
#pragma once

#include "host/analysis/transfer/transfer.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_transfer(const Model& model, const BoxModel& result, const TransferOptions& options);

}  // namespace shoal::report
