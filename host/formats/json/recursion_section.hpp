// Reads the section "recursion" of a model file: a stochastic approximation with a constant step.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// Rejects a section, or a document around it, that lacks a key or has one too many.
void check_recursion_outline(const JsonValue& document);

/// The model has its species already: the iterates, and last the noise.
void read_recursion(const JsonValue& section, Scope& scope, Model& model);

}  // namespace shoal
