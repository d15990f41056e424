// Short ways to write down small SBML models. A formula in {braces} becomes MathML.
#pragma once

#include "tests/support/models.hpp"

namespace shoal::test {

/// Of Level 3 Version 2, in items, with one compartment V. Each member is the inside of one list.
struct Sbml {
  std::string species;
  std::string parameters;
  std::string reactions;
  std::string events;
  std::string more;  ///< whole further lists
  double volume = 1;
  std::string attributes = R"(substanceUnits="item")";  ///< of the model

  [[nodiscard]] std::string text() const;
  [[nodiscard]] Model model(const std::vector<Setting>& settings = {}) const;
};

std::string with_mathml(std::string text);

/// Its symbol means its amount. `flags` replaces the attributes that say so, and that it is no boundary.
std::string species(const std::string& id, double amount,
                    const std::string& flags = R"(hasOnlySubstanceUnits="true" boundaryCondition="false")");
std::string by_concentration(const std::string& id, double concentration);
std::string parameter(const std::string& id, double value);
/// `rule` is such as "A A B -> C", or with "<->" if it is reversible. `locals` is the inside of that list.
std::string reaction(const std::string& id, const std::string& rule, const std::string& law,
                     const std::string& locals = "");

struct SbmlEvent {
  std::string when;
  std::vector<std::pair<std::string, std::string>> set;
  bool initial_value = true;
  bool persistent = true;
  bool trigger_time_values = true;
  std::string more;

  [[nodiscard]] std::string text() const;
};

std::string assignment_rule(const std::string& id, const std::string& formula);
std::string initial_assignment(const std::string& id, const std::string& formula);

/// What libSBML's own validator objects to, units and advice on style aside.
std::string validation_errors(const std::string& text);

}  // namespace shoal::test
