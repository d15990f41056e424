// The model document that an import fills in, section by section.
#pragma once

#include "host/formats/sbml/module/symbols.hpp"
#include "host/formats/sbml/translator.hpp"

namespace shoal::sbml {

struct ImportedDocument {
  const Source& source;
  Symbols symbols;
  bool splits_by_sign = false;
  /// The species that start below 0, and the references whose stoichiometry is negative by a formula.
  std::set<const lib::SBase*> negative;
  JsonValue parameters{.kind = JsonValue::Kind::object, .key = "parameters"};
  JsonValue continuous{.kind = JsonValue::Kind::object, .key = "continuous"};
  JsonValue species{.kind = JsonValue::Kind::object, .key = "species"};
  JsonValue observables{.kind = JsonValue::Kind::object, .key = "observables"};
  JsonValue reactions{.kind = JsonValue::Kind::array, .key = "reactions"};
  JsonValue events{.kind = JsonValue::Kind::array, .key = "events"};
  std::vector<std::string> warnings;

  /// Adds to an array or an object. `origin` gives the new value its place.
  JsonValue& add(JsonValue& to, const lib::SBase& origin, JsonValue::Kind kind, std::string key = "",
                 std::string text = "") const;
  void add(JsonValue& to, const lib::SBase& origin, std::string key, const Formula& formula) const;
  /// Whether the species is a continuous variable, which no reaction changes.
  [[nodiscard]] bool is_continuous(const lib::Species& one) const;
  /// What the species holds when its amount is this.
  [[nodiscard]] Formula as_held(const lib::Species& one, const Formula& amount) const;

  /// Moves the sections into a whole document.
  JsonValue finish(const std::string& name, const std::string& unit);
};

/// The species that a reference names, or null if reactions do not change it.
const lib::Species* changed_species(const ImportedDocument& imported, const lib::SpeciesReference& reference);

void import_quantities(ImportedDocument& imported);
void import_reactions(ImportedDocument& imported);
void import_events(ImportedDocument& imported);

}  // namespace shoal::sbml
