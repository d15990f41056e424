// A JSON document whose values know where they stand, for messages.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace shoal {

struct JsonValue {
  enum class Kind : unsigned char { null, boolean, number, string, array, object };

  Kind kind = Kind::null;
  std::string place;  ///< such as "sir.json:7: reactions[1].rate"
  std::string key;    ///< in the enclosing object
  std::string text;   ///< a string's contents, or a number as it was written
  std::vector<JsonValue> children;

  /// Throws an InputError that starts with the place.
  [[noreturn]] void reject(std::string_view cause) const;

  /// Rejects any other kind of value. `wanted` completes "expected ...".
  void expect(Kind expected, std::string_view wanted) const;

  /// Rejects a key of this object that is not listed.
  void allow_keys(std::initializer_list<std::string> keys) const;

  /// The member of this object with that key, or null.
  [[nodiscard]] const JsonValue* find(std::string_view name) const;
  [[nodiscard]] const JsonValue& require(std::string_view name, std::string_view example) const;
};

/// Parses JSON with comments. A repeated key is an error. `source` names the text in messages.
JsonValue parse_document(std::string_view text, const std::string& source);

/// JSON text as a person would lay it out: a line for each entry of a section.
std::string document_text(const JsonValue& document);

}  // namespace shoal
