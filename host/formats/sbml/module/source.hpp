// An SBML file that has been parsed, and that uses no feature which shoal lacks.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "host/formats/sbml/module/libsbml.hpp"

namespace shoal::sbml {

class Source {
 public:
  /// Throws an InputError for invalid SBML, and for an unsupported feature by its name.
  Source(std::string_view text, std::string name);

  [[nodiscard]] const lib::Model& model() const { return *document_->getModel(); }
  /// Where an element stands, such as "m.xml:12: reaction 'R1'".
  [[nodiscard]] std::string place(const lib::SBase& element) const;
  [[noreturn]] void reject(const lib::SBase& element, std::string_view cause) const;
  /// Rejects a feature that shoal lacks. `feature` is a plural, such as "rate rules".
  [[noreturn]] void refuse(const lib::SBase& element, std::string_view feature) const;

  /// The unit of the amounts that reactions change, as a model's "unit" has it. It is empty for counts.
  [[nodiscard]] std::string unit() const;

 private:
  void check_packages() const;
  void check_errors() const;
  void check_features() const;

  std::string name_;
  std::unique_ptr<lib::SBMLDocument> document_;
};

}  // namespace shoal::sbml
