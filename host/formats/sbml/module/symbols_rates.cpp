// The derivatives of an SBML model's quantities. symbols.cpp has the rest of Symbols.
#include <fmt/format.h>

#include "host/formats/sbml/module/symbols.hpp"

namespace shoal::sbml {

Formula Symbols::rate_of(const std::string& id, const lib::SBase& user, Rules rules) const {
  if (const lib::Rule* rule = rate_rule_for(id)) return translate(*rule->getMath(), *rule, rules);
  const lib::SBase& element = find(id, user);
  if (follows_varying_rule(id, user) || element.getTypeCode() == SBML_REACTION)
    source_.refuse(user, fmt::format("derivatives of what a formula defines, as one does '{}',", id));
  const auto* species = dynamic_cast<const lib::Species*>(&element);
  if (species == nullptr || rule_for(id) != nullptr) return number(0);
  Formula rate = rate_of_amount(*species, rules);
  if (const Formula growth = rate_of_volume(*species, rules); growth != number(0))
    rate = rate - (value_of(id, user, rules) * growth);
  return rate / volume_of(*species, rules);
}

Formula Symbols::rate_of_volume(const lib::Species& species, Rules rules) const {
  return volume_of(species).is_number() ? number(0) : rate_of(species.getCompartment(), species, rules);
}

Formula Symbols::rate_of_amount(const lib::Species& species, Rules rules) const {
  const std::string& id = species.getId();
  if (rate_rule_for(id) != nullptr) {
    const Formula rate = rate_of(id, species, rules) * volume_of(species, rules);
    const Formula growth = rate_of_volume(species, rules);
    return growth == number(0) ? rate : rate + (value_of(id, species, rules) * growth);
  }
  Formula rate = number(0);
  if (species.getBoundaryCondition() || species.getConstant()) return rate;
  for (const auto* reaction : lib::all<lib::Reaction>(source_.model().getListOfReactions())) {
    const lib::KineticLaw& law = *reaction->getKineticLaw();
    const auto references = references_of(*reaction);
    for (std::size_t k = 0; k < references.size(); ++k) {
      if (references[k]->getSpecies() != id) continue;
      Formula flux = stoichiometry_of(*references[k], species) * translate(*law.getMath(), law, rules);
      rate = join(std::move(rate), k < reaction->getNumReactants() ? "-" : "+", std::move(flux));
    }
  }
  return rate;
}

// Before Level 3 Version 2 had the symbol, COPASI wrote it as a function with an annotation.
bool Symbols::is_rate_symbol(const lib::ASTNode& node) const {
  if (node.getType() == AST_FUNCTION_RATE_OF) return true;
  const auto found = elements_.find(node.getName() != nullptr ? node.getName() : "");
  return found != elements_.end() && has_annotation(*found->second, "symbols") &&
         found->second->getAnnotationString().find("/wiki/Derivative") != std::string::npos;
}

Formula Symbols::translate_rate(const lib::ASTNode& node, const lib::SBase& owner, Rules rules,
                                const Arguments* bound) const {
  if (node.getNumChildren() != 1 || node.getChild(0)->getType() != AST_NAME)
    source_.reject(owner, "rateOf takes one id, and no formula");
  if (bound != nullptr) source_.refuse(owner, "functions that call rateOf");
  const std::string id = node.getChild(0)->getName();
  const auto* law = dynamic_cast<const lib::KineticLaw*>(&owner);
  return law != nullptr && law->getParameter(id) != nullptr ? number(0) : rate_of(id, owner, rules);
}

}  // namespace shoal::sbml
