#include "host/formats/sbml/module/source.hpp"

#include <fmt/format.h>
#include <sbml/conversion/ConversionProperties.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <regex>
#include <sstream>

#include "host/model/unit.hpp"
#include "host/support/message.hpp"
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

/// Faults in notes, annotations and ontology terms leave the mathematics as it is. So do those of packages but comp,
/// since a model that uses one for its mathematics has been refused by now.
bool is_harmless(const lib::SBMLError& error) {
  static const std::regex of_drawings(
      "[Pp]ackage '?(layout|render)|Element 'listOf(Layouts|[A-Za-z]*RenderInformation)'");  // libSBML counts some of
                                                                                             // those as the core's
  const unsigned id = error.getErrorId();
  if (!error.isXML() && std::regex_search(error.getMessage(), of_drawings)) return true;
  return (id >= MissingAnnotationNamespace && id <= MultipleAnnotations) ||
         (id >= NotesNotInXHTMLNamespace && id <= OnlyOneNotesElementAllowed) ||
         (id >= InvalidSBOTermSyntax && id <= InvalidMetaidSyntax) || id == RequiredPackagePresent ||
         (!error.getPackage().empty() && error.getPackage() != "core" && error.getPackage() != "comp");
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
  check_packages(text);
  check_errors();
  if (document_->isPackageEnabled("comp")) flatten(text.find("externalModelDefinition") != std::string_view::npos);
  check_features();
  assume_sizes();
}

// Level 1 gave a compartment the size 1 by default, and files of Level 2 still count on that.
void Source::assume_sizes() {
  for (unsigned k = 0; k < model().getNumCompartments() && model().getLevel() == 2; ++k) {
    lib::Compartment& compartment = *document_->getModel()->getCompartment(k);
    const std::string& id = compartment.getId();
    if (compartment.isSetSize() || compartment.getSpatialDimensions() == 0 ||
        model().getInitialAssignment(id) != nullptr || model().getAssignmentRule(id) != nullptr)
      continue;
    compartment.setSize(1);
    warnings_.push_back(place(compartment) +
                        ": it has no size, and is taken to have the size 1; give another with `set`"_message);
  }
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

std::vector<AmountUnit> Source::units() const {
  const lib::Model& m = model();
  std::vector<AmountUnit> units;
  const auto add = [&](const std::string& id) {
    if (!id.empty()) units.push_back(unit_named(m, id));
  };
  for (const auto* species : lib::all<lib::Species>(m.getListOfSpecies())) {
    if (species->getBoundaryCondition() || species->getConstant() || m.getRule(species->getId()) != nullptr) continue;
    const std::string fallback = m.getLevel() == 2 ? "substance" : m.getSubstanceUnits();
    add(species->isSetSubstanceUnits() ? species->getSubstanceUnits() : fallback);
  }
  if (m.getNumReactions() > 0) add(m.getExtentUnits());
  return units;
}

std::string Source::unit() const {
  for (const AmountUnit& unit : units()) {
    if (unit.molecules() != 1.0) return unit.text();
  }
  return "";
}

double Source::physical_scale() const {
  const std::vector<AmountUnit> all = units();
  std::string cause = all.empty() ? "declares no unit for the amounts that its reactions change" : "";
  for (const AmountUnit& unit : all) {
    if (unit.text() != all.front().text())
      cause = fmt::format("has amounts in both '{}' and '{}'", all.front().text(), unit.text());
    if (!unit.molecules()) cause = fmt::format("has amounts in '{}', which is no number of molecules", unit.text());
  }
  if (cause.empty()) return all.front().molecules().value_or(1);
  throw InputError(
      fmt::format("`scale physical`: {} {}; give the molecules in one unit as a number"_message, name_, cause));
}

void Source::check_packages(std::string_view text) const {
  const XMLNamespaces* const spaces = document_->getNamespaces();
  for (int k = 0; spaces != nullptr && k < spaces->getLength(); ++k) {
    // Such as http://www.sbml.org/sbml/level3/version1/comp/version1.
    const std::string uri = spaces->getURI(k);
    const std::size_t end = uri.rfind("/version");
    if (!uri.starts_with("http://www.sbml.org/sbml/level3/version") || uri.ends_with("/core")) continue;
    const std::size_t start = uri.rfind('/', end - 1) + 1;
    const std::string package = uri.substr(start, end - start);
    if (package == "comp" || package == "layout" || package == "render" || package == "groups") continue;
    const bool is_used =
        text.find("<" + spaces->getPrefix(k) + ":") != std::string_view::npos || text.find(uri) != text.rfind(uri);
    if (is_used) throw InputError(fmt::format("{}: the SBML package '{}' is not supported", name_, package));
  }
}

void Source::flatten(bool has_external_parts) {
  document_->setLocationURI("file:" + std::filesystem::absolute(name_).string());
  lib::ConversionProperties conversion;
  conversion.addOption("flatten comp", true);
  conversion.addOption("stripPackages", "layout,render,groups");
  conversion.addOption("abortIfUnflattenable", "requiredOnly");
  document_->getErrorLog()->clearLog();
  if (document_->convert(conversion) != LIBSBML_OPERATION_SUCCESS) {
    std::string cause = "libSBML gives no reason";
    for (unsigned k = document_->getNumErrors(); k-- > 0;) {
      if (document_->getError(k)->getSeverity() >= LIBSBML_SEV_ERROR) cause = account_of(*document_->getError(k));
    }
    throw InputError(
        fmt::format("{}: the submodels of the package 'comp' cannot be joined into one: {}", name_, cause));
  }
  if (!has_external_parts) return;
  flattened_ = lib::SBMLWriter().writeSBMLToStdString(document_.get());
  check_packages(*flattened_);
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
    if (rule->isAlgebraic() && rule->isSetMath()) refuse(*rule, "algebraic rules");
  }
  for (const auto* reaction : lib::all<lib::Reaction>(m.getListOfReactions())) {
    if (reaction->getFast()) refuse(*reaction, "fast reactions");
    if (!reaction->isSetKineticLaw() || !reaction->getKineticLaw()->isSetMath())
      reject(*reaction, "it has no kinetic law, so its rate is unknown");
    if (reaction->getKineticLaw()->isSetSubstanceUnits() || reaction->getKineticLaw()->isSetTimeUnits())
      refuse(*reaction, "kinetic laws with substanceUnits or timeUnits of their own");
  }
}

}  // namespace shoal::sbml
