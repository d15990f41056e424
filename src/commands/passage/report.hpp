// The result of `passage` as tables, figures and JSON.
#pragma once

#include "host/analysis/passage/passage.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

Report describe_passage(const Model& model, const Passage& result, const PassageOptions& options);

}  // namespace shoal::report
