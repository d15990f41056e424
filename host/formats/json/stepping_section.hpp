// Reads the section "stepping" of a model file.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"
#include "host/model/stepping/rules.hpp"

namespace shoal::abm {

/// Checks the keys of a document that has the section.
void check_outline(const JsonValue& document);

/// The model has its species and observables by now.
void read_section(const JsonValue& section, Scope& scope, Model& model);

}  // namespace shoal::abm
