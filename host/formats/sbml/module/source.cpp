#include "host/formats/sbml/module/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "host/model/unit.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {
namespace {

/// The text is UTF-8 by now, whatever its declaration says. Lines keep their numbers.
std::string redeclared(std::string_view text) {
  const std::size_t start = text.find('<');
  const std::size_t end = text.substr(start).starts_with("<?xml ") ? text.find("?>") : std::string_view::npos;
  const std::string_view head = text.substr(0, end == std::string_view::npos ? 0 : end + 2);
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" + std::string(std::ranges::count(head, '\n'), '\n') +
         std::string(text.substr(head.size()));
}

/// libSBML reads by recursion.
bool nests_too_deeply(std::string_view text, int deepest) {
  int depth = 0;
  for (std::size_t at = text.find('<'); at != std::string_view::npos && depth <= deepest; at = text.find('<', at + 1)) {
    const std::string_view tag = text.substr(at, text.find_first_of("<>", at + 1) - at);
    if (tag.starts_with("</")) {
      --depth;
    } else if (!tag.ends_with('/') && !tag.starts_with("<!") && !tag.starts_with("<?")) {
      ++depth;
    }
  }
  return depth > deepest;
}

/// Puts an error of libSBML on one line. What libSBML has to say of this very file follows its citation of the
/// standard.
std::string account_of(const lib::SBMLError& error) {
  std::string message = error.getMessage();
  if (const std::size_t citation = message.find("Reference:"); citation != std::string::npos) {
    const std::size_t end = std::min(message.find('\n', citation), message.size());
    const bool has_more = message.find_first_not_of(" \n", end) != std::string::npos;
    message = has_more ? message.substr(end) : message.substr(0, citation);
  }
  std::istringstream words(message);
  std::string line;
  for (std::string word; words >> word;) line += (line.empty() ? "" : " ") + word;
  return line;
}

/// Faults in notes, annotations and ontology terms leave the mathematics as it is.
bool is_harmless(const lib::SBMLError& error) {
  const unsigned id = error.getErrorId();
  return (id >= MissingAnnotationNamespace && id <= MultipleAnnotations) ||
         (id >= NotesNotInXHTMLNamespace && id <= OnlyOneNotesElementAllowed) ||
         (id >= InvalidSBOTermSyntax && id <= InvalidMetaidSyntax) || error.getPackage() == "layout" ||
         error.getPackage() == "render";
}

AmountUnit unit_named(const lib::Model& model, const std::string& id) {
  const lib::UnitDefinition* definition = model.getUnitDefinition(id);
  if (definition == nullptr) return {.kind = id == "substance" && model.getLevel() == 2 ? "mole" : id};
  AmountUnit unit{.kind = "dimensionless"};
  for (const auto* part : lib::all<lib::Unit>(definition->getListOfUnits())) {
    unit.factor *= std::pow(part->getMultiplier() * std::pow(10.0, part->getScale()), part->getExponentAsDouble());
    if (part->isDimensionless()) continue;
    if (unit.kind != "dimensionless" || part->getExponentAsDouble() != 1) return {.kind = id};
    unit.kind = UnitKind_toString(part->getKind());
  }
  return unit;
}

}  // namespace

Source::Source(std::string_view text, std::string name) : name_(std::move(name)) {
  constexpr int deepest = 1000;
  if (text.find("<!ENTITY") != std::string_view::npos)
    throw InputError(name_ + ": the file defines XML entities, which SBML does not use; write them out");
  if (nests_too_deeply(text, deepest))
    throw InputError(fmt::format("{}: elements nest too deeply; the limit is {}", name_, deepest));
  if (text.find("sbml") == std::string_view::npos)
    throw InputError(name_ + ": the file is XML, but it is not SBML; export the model as SBML Level 2 or 3");
  document_.reset(lib::SBMLReader().readSBMLFromString(redeclared(text)));
  check_packages();
  check_errors();
  check_features();
}

std::string Source::place(const lib::SBase& element) const {
  // A kinetic law, a trigger or a reactant is known by what it belongs to.
  const lib::SBase* named = &element;
  while (named != nullptr && named->getId().empty()) named = named->getParentSBMLObject();
  std::string line = fmt::format("{}:{}", name_, element.getLine());
  if (named == nullptr || named == &model()) return line;
  return fmt::format("{}: {} '{}'", line, named->getElementName(), named->getId());
}

void Source::reject(const lib::SBase& element, std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(element), cause));
}

void Source::refuse(const lib::SBase& element, std::string_view feature) const {
  reject(element, fmt::format("{} are not supported", feature));
}

std::string Source::unit() const {
  const lib::Model& m = model();
  std::vector<std::string> used;
  for (const auto* species : lib::all<lib::Species>(m.getListOfSpecies())) {
    if (species->getBoundaryCondition() || species->getConstant() || m.getRule(species->getId()) != nullptr) continue;
    const std::string fallback = m.getLevel() == 2 ? "substance" : m.getSubstanceUnits();
    used.push_back(species->isSetSubstanceUnits() ? species->getSubstanceUnits() : fallback);
  }
  used.push_back(m.getExtentUnits());
  for (const std::string& id : used) {
    const AmountUnit unit = unit_named(m, id);
    if (!id.empty() && unit.molecules() != 1.0) return unit.text();
  }
  return "";
}

void Source::check_packages() const {
  const XMLNamespaces* const spaces = document_->getNamespaces();
  for (int k = 0; spaces != nullptr && k < spaces->getLength(); ++k) {
    // Such as http://www.sbml.org/sbml/level3/version1/comp/version1.
    const std::string uri = spaces->getURI(k);
    const std::size_t end = uri.rfind("/version");
    if (!uri.starts_with("http://www.sbml.org/sbml/level3/version") || uri.ends_with("/core")) continue;
    const std::size_t start = uri.rfind('/', end - 1) + 1;
    const std::string package = uri.substr(start, end - start);
    if (package == "layout" || package == "render" || package == "groups") continue;  // these hold no mathematics
    throw InputError(fmt::format("{}: the SBML package '{}' is not supported{}", name_, package,
                                 package == "comp" ? "; flatten the hierarchical model first" : ""));
  }
}

void Source::check_errors() const {
  if (document_->getLevel() == 1)
    throw InputError(name_ + ": SBML Level 1 is not supported; convert it to Level 2 or 3");
  for (unsigned k = 0; k < document_->getNumErrors(); ++k) {
    const lib::SBMLError& error = *document_->getError(k);
    if (error.getSeverity() < LIBSBML_SEV_ERROR || is_harmless(error)) continue;
    throw InputError(fmt::format("{}:{}: not valid {}: {}", name_, error.getLine(), error.isXML() ? "XML" : "SBML",
                                 account_of(error)));
  }
  if (document_->getModel() == nullptr) throw InputError(name_ + ": the file holds no <model>");
}

void Source::check_features() const {
  const lib::Model& m = model();
  for (const auto* rule : lib::all<lib::Rule>(m.getListOfRules())) {
    if (!rule->isAssignment()) refuse(*rule, rule->isRate() ? "rate rules" : "algebraic rules");
  }
  for (const auto* constraint : lib::all<lib::SBase>(m.getListOfConstraints())) refuse(*constraint, "constraints");
  for (const auto* reaction : lib::all<lib::Reaction>(m.getListOfReactions())) {
    if (reaction->getFast()) refuse(*reaction, "fast reactions");
    if (!reaction->isSetKineticLaw() || !reaction->getKineticLaw()->isSetMath())
      reject(*reaction, "it has no kinetic law, so its rate is unknown");
    if (reaction->getKineticLaw()->isSetSubstanceUnits() || reaction->getKineticLaw()->isSetTimeUnits())
      refuse(*reaction, "kinetic laws with substanceUnits or timeUnits of their own");
  }
  for (const auto* event : lib::all<lib::Event>(m.getListOfEvents())) {
    if (event->isSetDelay()) refuse(*event, "events with a delay");
    if (event->isSetPriority() && m.getNumEvents() > 1) refuse(*event, "events with a priority");
  }
}

}  // namespace shoal::sbml
