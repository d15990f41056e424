// Reads the sections of a model file that define names: "indices", "parameters", "species" and "observables".
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"
#include "host/formats/json/setting.hpp"

namespace shoal {

/// A JSON string as a piece of the expression language. `wanted` completes "expected ...".
Source source_of(const JsonValue& value, std::string_view wanted);

/// The text, which must be one name with no indices.
std::string plain_name(const Source& source);

/// The entries of an array, of which there are none if the object lacks the key.
std::span<const JsonValue> optional_array(const JsonValue& object, std::string_view key);

/// The text of a key, which is empty if the object lacks the key.
std::string optional_text(const JsonValue& object, std::string_view key);

/// A JSON number, or an expression in a string.
Syntax formula_of(const JsonValue& value);

/// Visits each copy of an entry that its "for" and "where" call for, having checked the names in its formulas.
void for_each_copy(Scope& scope, const JsonValue& entry, Reading reading, std::span<const Syntax> formulas,
                   const std::function<void(const Bindings&)>& visit);

/// Declares every name of the document in the scope, and applies the settings.
void declare_names(Scope& scope, const JsonValue& document, std::span<const Setting> settings);

}  // namespace shoal
