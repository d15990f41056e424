// An SBML file that has been parsed, and that uses no feature which shoal lacks.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "host/formats/sbml/module/libsbml.hpp"
#include "host/model/unit.hpp"

namespace shoal::sbml {

class Source {
 public:
  /// Throws an InputError for invalid SBML, and for an unsupported feature by its name.
  Source(std::string_view text, std::string name);

  [[nodiscard]] const lib::Model& model() const { return *document_->getModel(); }
  /// Where an element stands, such as "m.xml:12: reaction 'R1'".
  [[nodiscard]] std::string place(const lib::SBase& element) const;
  [[noreturn]] void reject(const lib::SBase& element, std::string_view cause) const;
  /// Rejects a feature that shoal lacks. `feature` is a plural, such as "algebraic rules".
  [[noreturn]] void refuse(const lib::SBase& element, std::string_view feature) const;

  /// The unit of the amounts that reactions change, as a model's "unit" has it. It is empty for counts.
  [[nodiscard]] std::string unit() const;
  /// The molecules in one unit of amount. Throws InputError unless the file's units say that.
  [[nodiscard]] double physical_scale() const;
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  /// The model as one text, if parts of it are in other files.
  [[nodiscard]] const std::optional<std::string>& flattened() const { return flattened_; }

 private:
  /// Of the amounts that reactions change, and of the extents of those.
  [[nodiscard]] std::vector<AmountUnit> units() const;
  void check_packages(std::string_view text) const;
  void flatten(bool has_external_parts);
  void check_errors() const;
  void assume_sizes();
  void check_features() const;

  std::string name_;
  std::unique_ptr<lib::SBMLDocument> document_;
  std::optional<std::string> flattened_;
  std::vector<std::string> warnings_;
};

}  // namespace shoal::sbml
