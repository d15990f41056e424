// The plain values of a model file. Each function throws an InputError that names the key.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// Reads true or false. Gives nothing if the object lacks the key.
std::optional<bool> flag_in(const JsonValue& object, std::string_view key);
/// Which of the words it is.
std::size_t choice_among(const JsonValue& value, const std::vector<std::string>& words);
/// The entries of an array, which must not be empty.
std::span<const JsonValue> entries_in(const JsonValue& array, std::string_view example);

/// A constant from `low` to `high`.
double number_within(const JsonValue& value, Scope& scope, double low, double high);
std::uint32_t count_within(const JsonValue& value, Scope& scope, double low, double high);

}  // namespace shoal
