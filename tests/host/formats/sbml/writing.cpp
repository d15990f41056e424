#include "tests/host/formats/sbml/writing.hpp"

#include <fmt/format.h>

#include <memory>
#include <sstream>

#include "host/formats/sbml/module/libsbml.hpp"

LIBSBML_CPP_NAMESPACE_USE

namespace shoal::test {
namespace {

std::string list_of(const std::string& kind, const std::string& items) {
  return items.empty() ? "" : fmt::format("<listOf{0}>{1}</listOf{0}>\n", kind, items);
}

std::string references(const std::string& side) {
  std::istringstream words(side);
  std::string text;
  for (std::string word; words >> word;)
    text += fmt::format(R"(<speciesReference species="{}" stoichiometry="1" constant="true"/>)", word);
  return text;
}

}  // namespace

std::string with_mathml(std::string text) {
  for (std::size_t open = text.find('{'); open != std::string::npos; open = text.find('{')) {
    const std::size_t length = text.find('}', open) - open;
    const std::unique_ptr<ASTNode> tree(SBML_parseL3Formula(text.substr(open + 1, length - 1).c_str()));
    REQUIRE(tree != nullptr);
    std::string math = writeMathMLToStdString(tree.get());
    math.erase(0, math.find("<math"));
    std::erase(math, '\n');
    text.replace(open, length + 1, math);
  }
  return text;
}

std::string Sbml::text() const {
  const std::string compartment = fmt::format(R"(<compartment id="V" size="{}" constant="false"/>)", volume);
  return with_mathml(fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model {}>
{}{}{}{}{}{}</model></sbml>)",
                                 attributes, list_of("Compartments", compartment), list_of("Species", species),
                                 list_of("Parameters", parameters), list_of("Reactions", reactions),
                                 list_of("Events", events), more));
}

Model Sbml::model(const std::vector<Setting>& settings) const { return instantiate({text(), "m.xml"}, settings); }

std::string species(const std::string& id, double amount, const std::string& flags) {
  return fmt::format(R"(<species id="{}" compartment="V" initialAmount="{}" constant="false" {}/>)", id, amount, flags);
}

std::string by_concentration(const std::string& id, double concentration) {
  return fmt::format(R"(<species id="{}" compartment="V" initialConcentration="{}" constant="false" )"
                     R"(hasOnlySubstanceUnits="false" boundaryCondition="false"/>)",
                     id, concentration);
}

std::string parameter(const std::string& id, double value) {
  return fmt::format(R"(<parameter id="{}" value="{}" constant="false"/>)", id, value);
}

std::string reaction(const std::string& id, const std::string& rule, const std::string& law,
                     const std::string& locals) {
  return fmt::format(
      R"(<reaction id="{}" reversible="{}">{}{}<kineticLaw>{{{}}}{}</kineticLaw></reaction>)", id,
      rule.find('<') != std::string::npos, list_of("Reactants", references(rule.substr(0, rule.find_first_of("<-")))),
      list_of("Products", references(rule.substr(rule.find('>') + 1))), law, list_of("LocalParameters", locals));
}

std::string SbmlEvent::text() const {
  std::string assignments;
  for (const auto& [id, value] : set)
    assignments += fmt::format(R"(<eventAssignment variable="{}">{{{}}}</eventAssignment>)", id, value);
  return fmt::format(
      R"(<event useValuesFromTriggerTime="{}"><trigger initialValue="{}" persistent="{}">{{{}}}</trigger>{}{}</event>)",
      trigger_time_values, initial_value, persistent, when, more, list_of("EventAssignments", assignments));
}

std::string assignment_rule(const std::string& id, const std::string& formula) {
  return list_of("Rules", fmt::format(R"(<assignmentRule variable="{}">{{{}}}</assignmentRule>)", id, formula));
}

std::string initial_assignment(const std::string& id, const std::string& formula) {
  return list_of("InitialAssignments",
                 fmt::format(R"(<initialAssignment symbol="{}">{{{}}}</initialAssignment>)", id, formula));
}

std::string validation_errors(const std::string& text) {
  const std::unique_ptr<SBMLDocument> document(readSBMLFromString(text.c_str()));
  document->setConsistencyChecks(LIBSBML_CAT_UNITS_CONSISTENCY, false);
  document->setConsistencyChecks(LIBSBML_CAT_MODELING_PRACTICE, false);
  document->checkConsistency();
  return document->getErrorLog()->toString();
}

}  // namespace shoal::test
