// Reads the section "events" of a model file.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// Gives the parameters that events set their places in the state, from `state_size` on, which grows. That must come
/// before any formula of a run reads them.
std::vector<Member*> mark_variables(const JsonValue& document, Scope& scope, int& state_size);

/// Adds an event to the model for each copy of this entry.
void read_events(const JsonValue& entry, Scope& scope, Model& model, Labels labels);

}  // namespace shoal
