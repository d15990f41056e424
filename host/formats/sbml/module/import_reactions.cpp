// Translates the reactions of an SBML model and their kinetic laws.
#include <fmt/format.h>

#include "host/formats/sbml/module/imported_document.hpp"
#include "host/formats/sbml/module/net_rate.hpp"

namespace shoal::sbml {
namespace {

using Kind = JsonValue::Kind;

class ReactionImport {
 public:
  ReactionImport(ImportedDocument& imported, const lib::Reaction& reaction, const std::set<std::string>& all_species)
      : imported_(imported), reaction_(reaction), participants_{.species = all_species} {
    const auto references = references_of(reaction);
    for (std::size_t k = 0; k < references.size(); ++k) add_term(*references[k], k < reaction.getNumReactants());
  }

  void run() {
    const lib::KineticLaw& law = *reaction_.getKineticLaw();
    const Formula as_written = imported_.symbols.translate(*law.getMath(), law);
    for (const auto& [species, count] : varying_)
      add(fmt::format(" (its varying stoichiometry of {})", species), "", species, "net_rate", count * as_written);
    if (left_.empty() && right_.empty() && moves_continuous_) return;
    const bool has_two_sides = !participants_.reactants.empty() && !participants_.products.empty();
    const bool may_reverse = reaction_.getReversible() || imported_.splits_by_sign;
    std::optional<Directions> parts;
    if (may_reverse || has_two_sides)
      parts = directions_of(imported_.symbols.translate(*law.getMath(), law, Rules::expanded), participants_);
    if (!may_reverse || (parts && !parts->backward)) {
      add("", left_, right_, "propensity", as_written);
      if (parts && parts->forward && parts->backward) warn_of_net_rate();
      return;
    }
    if (!parts && imported_.splits_by_sign)
      parts = Directions{call("max", {as_written, number(0)}), call("max", {-as_written, number(0)})};
    if (!parts) add("", left_, right_, "net_rate", as_written);
    if (parts && parts->forward) add(" forward", left_, right_, "propensity", *parts->forward);
    if (parts && parts->backward) add(" backward", right_, left_, "propensity", *parts->backward);
  }

 private:
  void add_term(const lib::SpeciesReference& reference, bool is_reactant) {
    const lib::Species* species = changed_species(imported_, reference);
    moves_continuous_ =
        moves_continuous_ || imported_.negative.contains(&imported_.symbols.find(reference.getSpecies(), reference));
    if (species == nullptr) return;
    Formula count = imported_.symbols.stoichiometry_of(reference, *species);
    if (count.reads_any(imported_.symbols.varying())) {
      if (imported_.splits_by_sign)
        imported_.source.refuse(reference, "in a stochastic model, stoichiometries that vary");
      varying_.emplace_back(species->getId(), is_reactant ? -count : count);
      return;
    }
    if (imported_.negative.contains(&reference)) {
      count = count.head == "-" && count.arguments.size() == 1 ? Formula(count.arguments[0]) : -count;
      is_reactant = !is_reactant;
    }
    std::string text = count.text();
    if (count.is_number() && text.find('e') != std::string::npos) {  // in a rule, 1e-5 would read as one e
      text = imported_.symbols.fresh_name(reaction_.getId() + "_" + species->getId());
      imported_.add(imported_.parameters, reference, text, count);
    }
    if (!count.arguments.empty()) text = "(" + text + ")";
    std::string& side = is_reactant ? left_ : right_;
    side += (side.empty() ? "" : " + ") + (text == "1" ? "" : text + " ") + species->getId();
    (is_reactant ? participants_.reactants : participants_.products).insert(species->getId());
  }

  void add(const std::string& suffix, const std::string& from, const std::string& to, const std::string& key,
           const Formula& rate) {
    JsonValue& entry = imported_.add(imported_.reactions, reaction_, Kind::object);
    imported_.add(entry, reaction_, Kind::string, "name", reaction_.getId() + suffix);
    imported_.add(entry, reaction_, Kind::string, "rule",
                  (from.empty() ? "0" : from) + " -> " + (to.empty() ? "0" : to));
    imported_.add(entry, *reaction_.getKineticLaw(), key, rate * imported_.symbols.scale());
  }

  void warn_of_net_rate() {
    imported_.warnings.push_back(
        imported_.source.place(reaction_) +
        ": it is marked irreversible and so fires at its kinetic law as written, but that looks like a "
        R"(net rate; if it is one, the noise is too small until you set reversible="true")");
  }

  ImportedDocument& imported_;
  const lib::Reaction& reaction_;
  Participants participants_;
  std::vector<std::pair<std::string, Formula>> varying_;  ///< species, with changes that are no constants
  bool moves_continuous_ = false;  ///< a species that starts below 0, whose derivative has the law
  std::string left_;
  std::string right_;
};

}  // namespace

const lib::Species* changed_species(const ImportedDocument& imported, const lib::SpeciesReference& reference) {
  const std::string& id = reference.getSpecies();
  const auto* species = dynamic_cast<const lib::Species*>(&imported.symbols.find(id, reference));
  if (species == nullptr) imported.source.reject(reference, fmt::format("'{}' is not a species", id));
  if (species->getBoundaryCondition() || species->getConstant()) return nullptr;
  if (imported.symbols.rule_for(id) != nullptr || imported.symbols.rate_rule_for(id) != nullptr)
    imported.source.reject(reference, fmt::format("both this and a rule change '{}'; make it a boundary species", id));
  return imported.is_continuous(*species) ? nullptr : species;
}

void import_reactions(ImportedDocument& imported) {
  const lib::Model& model = imported.source.model();
  std::set<std::string> species;
  for (const auto* one : lib::all<lib::Species>(model.getListOfSpecies())) species.insert(one->getId());
  for (const auto* reaction : lib::all<lib::Reaction>(model.getListOfReactions()))
    ReactionImport(imported, *reaction, species).run();
}

}  // namespace shoal::sbml
