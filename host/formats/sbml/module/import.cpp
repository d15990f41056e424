// The quantities of an SBML model. import_reactions.cpp and import_events.cpp have the rest.
#include <fmt/format.h>

#include "host/formats/sbml/module/imported_document.hpp"
#include "host/formats/sbml/module/module.hpp"

namespace shoal::sbml {
namespace {

using Kind = JsonValue::Kind;

/// A parameter, a compartment's size or a stoichiometry that has an id.
void import_constant(ImportedDocument& imported, const lib::SBase& element) {
  const Symbols& symbols = imported.symbols;
  const std::string& id = element.getId();
  if (const lib::Rule* rule = symbols.rule_for(id)) {
    imported.add(imported.observables, *rule, id, symbols.translate(*rule->getMath(), *rule));
  } else if (const lib::InitialAssignment* assignment = symbols.initial_assignment_for(id)) {
    const Formula value = symbols.translate(*assignment->getMath(), *assignment);
    imported.add(imported.parameters, *assignment, id,
                 value.reads_any(symbols.varying()) ? call("initial", {value}) : value);
  } else if (const std::optional<Formula> value = symbols.declared_value(element)) {
    imported.add(value->reads_any(symbols.varying()) ? imported.observables : imported.parameters, element, id, *value);
  }
}

void import_species(ImportedDocument& imported, const lib::Species& species) {
  const Symbols& symbols = imported.symbols;
  const std::string& id = species.getId();
  if (const lib::Rule* rule = symbols.rule_for(id)) {
    imported.add(imported.observables, *rule, id,
                 symbols.translate(*rule->getMath(), *rule) * symbols.volume_of(species) * symbols.scale());
  } else if (const lib::InitialAssignment* assignment = symbols.initial_assignment_for(id)) {
    imported.add(
        imported.species, *assignment, id,
        imported.as_count(symbols.translate(*assignment->getMath(), *assignment) * symbols.volume_of(species)));
  } else if (const std::optional<Formula> amount = symbols.declared_value(species)) {
    imported.add(imported.species, species, id, imported.as_count(*amount));
  } else {
    imported.source.reject(species, "it has no initial amount, concentration or assignment");
  }
}

void import_quantities(ImportedDocument& imported) {
  const lib::Model& model = imported.source.model();
  for (const auto* compartment : lib::all<lib::SBase>(model.getListOfCompartments()))
    import_constant(imported, *compartment);
  for (const auto* species : lib::all<lib::Species>(model.getListOfSpecies())) import_species(imported, *species);
  for (const auto* parameter : lib::all<lib::SBase>(model.getListOfParameters())) import_constant(imported, *parameter);
  for (const auto* reaction : lib::all<lib::Reaction>(model.getListOfReactions())) {
    for (const auto* reference : references_of(*reaction)) {
      if (reference->isSetId()) import_constant(imported, *reference);
    }
    for (const auto* local : locals_of(*reaction->getKineticLaw())) {
      if (local->isSetValue())
        imported.add(imported.parameters, *local, imported.symbols.name_of_local(*local), number(local->getValue()));
    }
  }
  if (imported.species.children.empty()) {
    imported.source.reject(model,
                           "the model has no species, or only such as rules define, so there is nothing to simulate");
  }
}

}  // namespace

JsonValue& ImportedDocument::add(JsonValue& to, const lib::SBase& origin, Kind kind, std::string key,
                                 std::string text) const {
  return to.children.emplace_back(
      JsonValue{.kind = kind, .place = source.place(origin), .key = std::move(key), .text = std::move(text)});
}

void ImportedDocument::add(JsonValue& to, const lib::SBase& origin, std::string key, const Formula& formula) const {
  add(to, origin, formula.is_number() ? Kind::number : Kind::string, std::move(key), formula.text());
}

Formula ImportedDocument::as_count(const Formula& amount) const {
  return symbols.scale().is_number() || amount.head == "0" ? amount : call("round", {amount * symbols.scale()});
}

Import import_model(std::string_view text, const std::string& name, std::optional<double> scale) {
  const Source source(text, name);
  const lib::Model& model = source.model();
  ImportedDocument imported{.source = source, .symbols = {source, scale.has_value()}};
  if (scale) imported.add(imported.parameters, model, imported.symbols.scale().head, number(*scale));
  import_quantities(imported);
  import_reactions(imported);
  import_events(imported);

  JsonValue document{.kind = Kind::object, .place = name};
  imported.add(document, model, Kind::number, "version", "1");
  const std::string& title = model.isSetName() ? model.getName() : model.getId();
  if (!title.empty()) imported.add(document, model, Kind::string, "name", title);
  if (const std::string unit = source.unit(); !scale && !unit.empty())
    imported.add(document, model, Kind::string, "unit", unit);
  for (JsonValue* section :
       {&imported.parameters, &imported.species, &imported.observables, &imported.reactions, &imported.events}) {
    section->place = name;
    if (!section->children.empty()) document.children.push_back(std::move(*section));
  }
  return {.document = std::move(document), .warnings = std::move(imported.warnings)};
}

}  // namespace shoal::sbml
