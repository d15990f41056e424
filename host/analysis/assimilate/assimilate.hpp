// Assimilation for a loaded model, which has its limit already.
#pragma once

#include "host/model/stepping/rules.hpp"
#include "shoal/assimilate.hpp"

namespace shoal {

/// If other ranks or shards have some of the chains, the result has only its `stats`.
Assimilation assimilate(const Model& model, const AssimilateOptions& options);

}  // namespace shoal
