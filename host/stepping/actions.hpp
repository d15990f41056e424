// Reads the "actions" of time-stepping agents into the model's reactions.
#pragma once

#include "host/model/document.hpp"
#include "host/model/scope.hpp"

namespace shoal::abm {

/// Probabilities that add up to within this of 1 are taken to make 1.
constexpr double probability_tolerance = 1e-9;

void read_actions(const JsonValue& entries, Scope& scope, Model& model);

}  // namespace shoal::abm
