// Reads the "actions" of time-stepping agents into the model's reactions.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal::abm {

void read_actions(const JsonValue& entries, Scope& scope, Model& model);

}  // namespace shoal::abm
