// The steps of an import. The files import_*.cpp translate the sections.
#include <fmt/format.h>

#include <cmath>
#include <map>
#include <utility>

#include "host/formats/load.hpp"
#include "host/formats/sbml/module/imported_document.hpp"
#include "host/formats/sbml/module/module.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {
namespace {

/// The amounts of the species at the start, and the stoichiometries that formulas give. It loads the quantities alone,
/// with each species free to have either sign.
std::map<const lib::SBase*, double> values_at_start(const Source& source, const std::string& name) {
  ImportedDocument trial{.source = source, .symbols = {source, false}};
  import_quantities(trial);
  for (JsonValue& start : std::exchange(trial.species.children, {})) {
    JsonValue& entry =
        trial.add(trial.continuous, source.model(), JsonValue::Kind::object, std::exchange(start.key, "initial"));
    entry.children.push_back(std::move(start));
    trial.add(entry, source.model(), "rate", number(0));
  }
  std::map<std::string, const lib::SBase*> wanted;
  for (const auto* species : lib::all<lib::Species>(source.model().getListOfSpecies())) {
    if (trial.symbols.rule_for(species->getId()) == nullptr && !trial.is_continuous(*species))
      wanted.emplace(species->getId(), species);
  }
  for (const auto* reaction : lib::all<lib::Reaction>(source.model().getListOfReactions())) {
    for (const auto* reference : references_of(*reaction)) {
      const lib::Species* const species = changed_species(trial, *reference);
      const Formula count = species != nullptr ? trial.symbols.stoichiometry_of(*reference, *species) : number(0);
      if (count.is_number()) continue;
      trial.add(trial.observables, *reference,
                wanted.emplace(trial.symbols.fresh_name(reaction->getId() + "_count"), reference).first->first, count);
    }
  }
  std::map<const lib::SBase*, double> values;
  try {
    const Model model = instantiate({document_text(trial.finish(name, "")), name});
    for (const auto* group : {&model.species, &model.observables}) {
      for (const Quantity& quantity : *group) {
        if (wanted.contains(quantity.name)) values.emplace(wanted.at(quantity.name), model.graph[quantity.node].value);
      }
    }
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): loading the whole model shows it, with its right place
  }
  return values;
}

void review_start(ImportedDocument& imported, const lib::Species& species, double amount, std::optional<double> scale) {
  const double exact = amount * scale.value_or(0);
  if (amount < 0) {
    imported.warnings.push_back(
        imported.source.place(species) +
        ": it starts below 0, so it is no count, and is read as a continuous variable with no noise of its own");
  } else if (std::abs(std::round(exact) - exact) > 0.01 * exact) {
    imported.warnings.push_back(fmt::format("{}: at this scale it starts with {:.3g} molecules, which is rounded to {}",
                                            imported.source.place(species), exact, std::round(exact)));
  }
}

}  // namespace

Import import_model(std::string_view text, const std::string& name, const SbmlOptions& options) {
  const Source source(text, name);
  const std::optional<double> scale = options.has_physical_scale ? source.physical_scale() : options.scale;
  ImportedDocument imported{.source = source,
                            .symbols = {source, scale.has_value()},
                            .splits_by_sign = options.splits_by_sign,
                            .warnings = source.warnings()};
  std::map<const lib::SBase*, double> start = values_at_start(source, name);
  for (auto& [element, value] : start) {
    if (value < 0 && value > -1e-12 && source.unit().empty()) value = 0;  // the rounding error of a count
    if (value < 0) imported.negative.insert(element);
  }
  for (const auto* species : lib::all<lib::Species>(source.model().getListOfSpecies()))
    review_start(imported, *species, start[species], scale);
  if (scale) imported.add(imported.parameters, source.model(), imported.symbols.scale().head, number(*scale));
  import_quantities(imported);
  import_reactions(imported);
  import_events(imported);
  return {.document = imported.finish(name, scale ? "" : source.unit()),
          .warnings = std::move(imported.warnings),
          .flattened = source.flattened()};
}

}  // namespace shoal::sbml
