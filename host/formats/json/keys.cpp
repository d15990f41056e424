#include "host/formats/json/keys.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/declarations.hpp"
#include "host/support/wording.hpp"

namespace shoal {

std::optional<bool> flag_in(const JsonValue& object, std::string_view key) {
  const JsonValue* const value = object.find(key);
  if (value == nullptr) return std::nullopt;
  value->expect(JsonValue::Kind::boolean, "true or false");
  return value->text == "true";
}

std::size_t choice_among(const JsonValue& value, const std::vector<std::string>& words) {
  value.expect(JsonValue::Kind::string, "one of " + list_some(words, words.size()));
  const auto found = std::ranges::find(words, value.text);
  if (found != words.end()) return found - words.begin();
  const std::string hint = did_you_mean(value.text, words);
  value.reject(fmt::format("'{}' is not known{}", value.text,
                           hint.empty() ? "; there are " + list_some(words, words.size()) : hint));
}

std::span<const JsonValue> entries_in(const JsonValue& array, std::string_view example) {
  array.expect(JsonValue::Kind::array, fmt::format("an array, such as {}", example));
  if (array.children.empty()) array.reject(fmt::format("the array is empty; give one such as {}", example));
  return array.children;
}

double number_within(const JsonValue& value, Scope& scope, double low, double high) {
  const Syntax formula = formula_of(value);
  const double number = scope.constant(formula, {}, Reading::initial, "this");
  scope.note_as_fixed(formula);
  if (!(number >= low && number <= high))
    formula.reject(fmt::format("it is {}, but must lie from {} to {}", number, low, high));
  return number;
}

std::uint32_t count_within(const JsonValue& value, Scope& scope, double low, double high) {
  const long count = scope.whole_constant(formula_of(value), {}, Reading::initial, "this");
  scope.note_as_fixed(formula_of(value));
  if (static_cast<double>(count) < low) value.reject(fmt::format("it is {}, but must be at least {}", count, low));
  if (static_cast<double>(count) > high) value.reject(fmt::format("it is {}; the limit is {:.0f}", count, high));
  return static_cast<std::uint32_t>(count);
}

}  // namespace shoal
