// The comparison of methods on a loaded model.
#pragma once

#include "host/analysis/compare/distributions.hpp"
#include "host/model/model.hpp"
#include "host/support/monitor.hpp"
#include "shoal/compare.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// Throws InputError.
void check_options(const Model& model, const CompareOptions& options);

Comparison compare(const Model& model, const CompareOptions& options);

}  // namespace shoal
