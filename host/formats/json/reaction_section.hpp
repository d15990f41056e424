// Reads the section "reactions" of a model file.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// Adds a reaction to the model for each copy of this entry.
void read_reactions(const JsonValue& entry, Scope& scope, Model& model, Labels labels);

}  // namespace shoal
