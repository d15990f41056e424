// Reads the model file format.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "host/model/model.hpp"

namespace shoal {

struct JsonValue;

/// A new value for a parameter or an initial count.
struct Setting {
  std::string name;            ///< a name, a member such as Q[3], or a whole family
  std::string value;           ///< an expression, or a JSON array for a family
  std::string flag = "--set";  ///< how messages name its origin
};

/// A parsed model file, from which models with different settings can be made. Throws InputError.
class ModelFile {
 public:
  static ModelFile read(const std::string& path);
  ModelFile(std::string_view text, std::string source);

  /// Later settings win over earlier ones.
  [[nodiscard]] Model instantiate(std::span<const Setting> settings = {}) const;

 private:
  std::string source_;
  std::shared_ptr<const JsonValue> document_;
};

}  // namespace shoal
