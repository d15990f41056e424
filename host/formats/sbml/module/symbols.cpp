#include "host/formats/sbml/module/symbols.hpp"

#include <fmt/format.h>

#include "host/formats/sbml/module/mathml.hpp"
#include "host/support/wording.hpp"

namespace shoal::sbml {
namespace {

template <class Value>
Value at_or_null(const std::map<std::string, Value>& map, const std::string& key) {
  const auto found = map.find(key);
  return found == map.end() ? nullptr : found->second;
}

std::string name_of(const lib::ASTNode& node) {
  const char* const name = node.getName() != nullptr ? node.getName() : node.getOperatorName();
  return name != nullptr ? name : "";
}

}  // namespace

bool has_annotation(const lib::SBase& element, std::string_view scheme) {
  return element.isSetAnnotation() &&
         element.getAnnotationString().find(fmt::format("http://sbml.org/annotations/{}", scheme)) != std::string::npos;
}

std::vector<const lib::SpeciesReference*> references_of(const lib::Reaction& reaction) {
  auto references = lib::all<lib::SpeciesReference>(reaction.getListOfReactants());
  for (const auto* product : lib::all<lib::SpeciesReference>(reaction.getListOfProducts()))
    references.push_back(product);
  return references;
}

std::vector<const lib::Parameter*> locals_of(const lib::KineticLaw& law) {
  std::vector<const lib::Parameter*> locals;
  for (unsigned k = 0; k < law.getNumParameters(); ++k) locals.push_back(law.getParameter(k));
  return locals;
}

Symbols::Symbols(const Source& source, bool in_counts) : source_(source) {
  const lib::Model& model = source.model();
  const auto reactions = lib::all<lib::Reaction>(model.getListOfReactions());
  for (const lib::ListOf* list : std::initializer_list<const lib::ListOf*>{
           model.getListOfFunctionDefinitions(), model.getListOfCompartments(), model.getListOfSpecies(),
           model.getListOfParameters(), model.getListOfReactions()}) {
    for (const auto* element : lib::all<lib::SBase>(list)) declare(*element);
  }
  for (const auto* reaction : reactions) {
    for (const auto* reference : references_of(*reaction)) declare(*reference);
  }
  for (const auto* reaction : reactions) {
    for (const auto* local : locals_of(*reaction->getKineticLaw()))
      locals_[local] = fresh_name(reaction->getId() + "_" + local->getId());
  }
  if (in_counts) scale_ = {fresh_name("scale")};
  time_ = {taken_.contains("t") ? "time()" : "t"};
  varying_.insert(time_.head);

  note_rules();
  for (const auto* event : lib::all<lib::Event>(model.getListOfEvents())) {
    for (const auto* assignment : lib::all<lib::EventAssignment>(event->getListOfEventAssignments())) {
      note_target(*assignment);
      varying_.insert(*event_targets_.insert(assignment->getId()).first);
    }
  }
  for (const auto* assignment : lib::all<lib::InitialAssignment>(model.getListOfInitialAssignments())) {
    if (!assignment->isSetMath()) continue;
    note_target(*assignment);
    if (!initial_assignments_.emplace(assignment->getId(), assignment).second)
      source_.reject(*assignment, "it has two initial assignments; keep one of them");
  }
  for (const auto& [id, rule] : rate_rules_) {
    const auto* species = dynamic_cast<const lib::Species*>(&find(id, *rule));
    if (species != nullptr && !volume_of(*species).is_number() &&
        follows_varying_rule(species->getCompartment(), *rule))
      varying_.insert(concentrations_[id] = fresh_name(id + "_concentration"));
  }
}

void Symbols::note_rules() {
  for (const auto* rule : lib::all<lib::Rule>(source_.model().getListOfRules())) {
    if (!rule->isSetMath()) continue;  // which Level 3 Version 2 allows, and gives no effect
    note_target(*rule);
    if (rate_rules_.contains(rule->getId())) source_.reject(*rule, "it has two rules; keep one of them");
    (rule->isRate() ? rate_rules_ : rules_)[rule->getId()] = rule;
    varying_.insert(rule->getId());
  }
}

bool Symbols::follows_varying_rule(const std::string& id, const lib::SBase& user) const {
  return rule_for(id) != nullptr && value_of(id, user, Rules::expanded).reads_any(varying_);
}

void Symbols::declare(const lib::SBase& element) {
  if (element.getId().empty()) return;
  const auto [entry, is_new] = elements_.emplace(element.getId(), &element);
  if (!is_new) source_.reject(element, fmt::format("the id is already used on line {}", entry->second->getLine()));
  taken_.insert(element.getId());
  if (element.getTypeCode() == SBML_SPECIES) varying_.insert(element.getId());
}

void Symbols::note_target(const lib::SBase& setter) {
  const int type = find(setter.getId(), setter).getTypeCode();
  if (type == SBML_REACTION || type == SBML_FUNCTION_DEFINITION)
    source_.reject(setter, "a reaction or a function cannot be set");
  if (rules_.contains(setter.getId())) source_.reject(setter, "an assignment rule already defines it at all times");
}

std::string Symbols::fresh_name(std::string wanted) {
  while (!taken_.insert(wanted).second) wanted += '_';
  return wanted;
}

const lib::Rule* Symbols::rule_for(const std::string& id) const { return at_or_null(rules_, id); }

const lib::Rule* Symbols::rate_rule_for(const std::string& id) const { return at_or_null(rate_rules_, id); }

std::optional<std::string> Symbols::concentration_of(const std::string& species) const {
  const auto found = concentrations_.find(species);
  return found == concentrations_.end() ? std::nullopt : std::optional(found->second);
}

const lib::InitialAssignment* Symbols::initial_assignment_for(const std::string& id) const {
  return at_or_null(initial_assignments_, id);
}

const lib::SBase& Symbols::find(const std::string& id, const lib::SBase& user) const {
  if (const lib::SBase* element = at_or_null(elements_, id)) return *element;
  source_.reject(user,
                 fmt::format("unknown id '{}'{}", id, did_you_mean(id, std::vector(taken_.begin(), taken_.end()))));
}

std::optional<Formula> Symbols::declared_value(const lib::SBase& element) const {
  const auto given = [](bool is_set, double value) { return is_set ? std::optional(number(value)) : std::nullopt; };
  if (const auto* parameter = dynamic_cast<const lib::Parameter*>(&element))
    return given(parameter->isSetValue(), parameter->getValue());
  if (const auto* compartment = dynamic_cast<const lib::Compartment*>(&element))
    return given(compartment->isSetSize(), compartment->getSize());
  if (const auto* reference = dynamic_cast<const lib::SpeciesReference*>(&element)) {
    if (reference->isSetStoichiometryMath()) return translate(*reference->getStoichiometryMath()->getMath(), element);
    return given(reference->getLevel() == 2 || reference->isSetStoichiometry(),
                 reference->getStoichiometry() / reference->getDenominator());
  }
  const auto* species = dynamic_cast<const lib::Species*>(&element);
  if (species == nullptr) return std::nullopt;
  if (!species->isSetInitialConcentration()) return given(species->isSetInitialAmount(), species->getInitialAmount());
  return number(species->getInitialConcentration()) * value_of(species->getCompartment(), element);
}

Formula Symbols::volume_of(const lib::Species& species, Rules rules) const {
  const auto* compartment = dynamic_cast<const lib::Compartment*>(&find(species.getCompartment(), species));
  if (compartment == nullptr)
    source_.reject(species, fmt::format("'{}' is not a compartment", species.getCompartment()));
  if (species.getHasOnlySubstanceUnits() || compartment->getSpatialDimensionsAsDouble() == 0) return number(1);
  return value_of(compartment->getId(), species, rules);
}

Formula Symbols::stoichiometry_of(const lib::SpeciesReference& reference, const lib::Species& species) const {
  std::optional<Formula> count = declared_value(reference);
  if (reference.isSetStoichiometryMath()) {
    count = translate(*reference.getStoichiometryMath()->getMath(), reference, Rules::expanded);
  } else if (reference.isSetId()) {
    count = value_of(reference.getId(), reference, Rules::expanded);
  }
  if (!count) source_.reject(reference, fmt::format("the stoichiometry of '{}' is not given", species.getId()));
  const std::string& factor =
      species.isSetConversionFactor() ? species.getConversionFactor() : source_.model().getConversionFactor();
  return factor.empty() ? *count : *count * value_of(factor, species);
}

Formula Symbols::value_of(const std::string& id, const lib::SBase& user, Rules rules) const {
  const lib::SBase& element = find(id, user);
  const lib::Rule* rule = rule_for(id);
  if (rule != nullptr && rules == Rules::expanded) return translate(*rule->getMath(), *rule, rules);
  if (const auto* reaction = dynamic_cast<const lib::Reaction*>(&element))
    return translate(*reaction->getKineticLaw()->getMath(), *reaction->getKineticLaw(), rules);
  if (const std::optional<std::string> name = concentration_of(id)) return {*name};
  if (const auto* species = dynamic_cast<const lib::Species*>(&element))
    return Formula{id} / scale_ / volume_of(*species, rules);
  if (rule != nullptr || initial_assignment_for(id) != nullptr) return {id};
  const std::optional<Formula> value = declared_value(element);
  if (!value) {
    source_.reject(element, fmt::format("it has no {}, but line {} needs one",
                                        element.getTypeCode() == SBML_COMPARTMENT ? "size" : "value", user.getLine()));
  }
  return {id};
}

Formula Symbols::translate(const lib::ASTNode& math, const lib::SBase& owner, Rules rules) const {
  return translate(math, owner, rules, nullptr);
}

Formula Symbols::translate_name(const std::string& id, const lib::SBase& owner, Rules rules) const {
  const auto* law = dynamic_cast<const lib::KineticLaw*>(&owner);
  const lib::Parameter* local = law != nullptr ? law->getParameter(id) : nullptr;
  if (local == nullptr) return value_of(id, owner, rules);
  if (!local->isSetValue()) source_.reject(*local, "it has no value");
  return {name_of_local(*local)};
}

Formula Symbols::translate_call(const std::string& id, std::vector<Formula> values, const lib::SBase& owner,
                                Rules rules) const {
  const auto* function = dynamic_cast<const lib::FunctionDefinition*>(&find(id, owner));
  if (function == nullptr || function->getBody() == nullptr)
    source_.reject(owner, fmt::format("'{}' is not a function with a body", id));
  // The bodies of these are only placeholders.
  if (has_annotation(*function, "distribution") || has_annotation(*function, "symbols"))
    source_.refuse(*function, "functions that an annotation defines, such as distributions,");
  if (function->getNumArguments() != values.size()) {
    source_.reject(owner, fmt::format("'{}' takes {}, not {}", id, counted(function->getNumArguments(), "argument"),
                                      values.size()));
  }
  Arguments bound;
  for (unsigned k = 0; k < values.size(); ++k) bound[name_of(*function->getArgument(k))] = std::move(values[k]);
  return translate(*function->getBody(), *function, rules, &bound);
}

Formula Symbols::translate(const lib::ASTNode& node, const lib::SBase& owner, Rules rules,
                           const Arguments* bound) const {
  constexpr int deepest = 1000;
  constexpr std::size_t largest = 200'000;
  if (++depth_ > deepest)
    source_.reject(owner, fmt::format("definitions form a cycle, or nest too deeply; the limit is {} levels", deepest));
  // libSBML makes a long sum or product a chain of pairs.
  std::vector<const lib::ASTNode*> children;
  const lib::ASTNode* link = &node;
  const bool chains = node.getType() == AST_PLUS || node.getType() == AST_TIMES;
  for (; chains && link->getNumChildren() == 2 && link->getChild(0)->getType() == node.getType();
       link = link->getChild(0))
    children.push_back(link->getChild(1));
  for (unsigned k = link->getNumChildren(); k-- > 0;) children.push_back(link->getChild(k));
  std::vector<Formula> arguments;
  for (auto child = children.rbegin(); child != children.rend(); ++child)
    arguments.push_back(translate(**child, owner, rules, bound));

  const std::string name = name_of(node);
  std::optional<Formula> result;
  switch (node.getType()) {
    case AST_NAME:
      result = bound != nullptr && bound->contains(name) ? bound->at(name) : translate_name(name, owner, rules);
      break;
    case AST_NAME_TIME: result = time_; break;
    case AST_FUNCTION:
    case AST_FUNCTION_RATE_OF:
      result = is_rate_symbol(node) ? translate_rate(node, owner, rules, bound)
                                    : translate_call(name, std::move(arguments), owner, rules);
      break;
    case AST_FUNCTION_DELAY: source_.refuse(owner, "formulas with the csymbol delay");
    default: result = translate_builtin(node, std::move(arguments));
  }
  if (!result) {
    source_.reject(owner,
                   fmt::format("MathML's '{}' with {} is not supported", name, counted(children.size(), "argument")));
  }
  if (result->size > largest)
    source_.reject(owner, fmt::format("a formula expands to too many terms; the limit is {}", largest));
  --depth_;
  return *std::move(result);
}

}  // namespace shoal::sbml
