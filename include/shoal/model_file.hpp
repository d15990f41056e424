// A model, read and ready for an analysis.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#pragma GCC visibility push(default)
namespace shoal {

/// A name with an expression of the model's language, such as {"A", "0.9 * N"}.
struct NamedFormula {
  std::string name;
  std::string formula;
};

/// A model in shoal's JSON or in SBML. Copies are cheap, and threads may share one. A fault in the model is an
/// InputError, here or in the analysis.
class ModelFile {
 public:
  /// `path` is a file or, if there is none, the name of a model in the library, such as "sir".
  static ModelFile read(const std::string& path);
  /// `source` names the text in messages.
  ModelFile(std::string_view text, std::string source);

  /// A copy with a new value for a parameter or an initial count.
  [[nodiscard]] ModelFile with(std::string name, std::string expression) const;
  [[nodiscard]] ModelFile with(std::string name, double value) const;

  // For the library's own use.
  struct Contents;
  [[nodiscard]] const Contents& contents() const { return *contents_; }

 private:
  std::shared_ptr<const Contents> contents_;
};

}  // namespace shoal
#pragma GCC visibility pop
