// Warnings for a step, a stepper or a precision that is past its range on a model.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/engine/ensemble/ensemble.hpp"

namespace shoal {

/// A warning if an event waits for an equality in the counts that the steps of this method can pass over.
std::optional<std::string> missed_equality(const Model& model, const EngineOptions& options);

/// All such warnings for one network of the ensemble. With a fixed step, it takes a few runs of its own.
std::vector<std::string> check_approximation(const Ensemble& ensemble, std::size_t network,
                                             const EngineOptions& options);

}  // namespace shoal
