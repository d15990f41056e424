// The model document that an import fills in, section by section.
#pragma once

#include "host/formats/sbml/module/symbols.hpp"
#include "host/formats/sbml/translator.hpp"

namespace shoal::sbml {

struct ImportedDocument {
  const Source& source;
  Symbols symbols;
  JsonValue parameters{.kind = JsonValue::Kind::object, .key = "parameters"};
  JsonValue species{.kind = JsonValue::Kind::object, .key = "species"};
  JsonValue observables{.kind = JsonValue::Kind::object, .key = "observables"};
  JsonValue reactions{.kind = JsonValue::Kind::array, .key = "reactions"};
  JsonValue events{.kind = JsonValue::Kind::array, .key = "events"};
  std::vector<std::string> warnings;

  /// Adds to an array or an object. `origin` gives the new value its place.
  JsonValue& add(JsonValue& to, const lib::SBase& origin, JsonValue::Kind kind, std::string key = "",
                 std::string text = "") const;
  void add(JsonValue& to, const lib::SBase& origin, std::string key, const Formula& formula) const;
  /// What a species holds when its amount is this.
  [[nodiscard]] Formula as_count(const Formula& amount) const;
};

void import_reactions(ImportedDocument& imported);
void import_events(ImportedDocument& imported);

}  // namespace shoal::sbml
