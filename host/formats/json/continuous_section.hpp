// Reads the section "continuous": real variables that follow differential equations between the jumps.
#pragma once

#include <span>

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// The section as "species" would have it: each name with its initial value.
JsonValue initial_values_of(const JsonValue& section);

/// Adds the derivative of each of these members, which are the section's, to the model.
void read_derivatives(const JsonValue& section, std::span<Member* const> members, Scope& scope, Model& model);

}  // namespace shoal
