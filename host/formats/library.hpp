// The models of configs/, which every shoal has by name.
#pragma once

#include <string>
#include <vector>

namespace shoal {

/// The text of a model, as UTF-8, and what messages call it.
struct ModelText {
  std::string text;
  std::string source;
};

std::vector<std::string> library_names();

/// The file at `path` or, if there is none, the library's model of that name. Throws InputError.
ModelText find_model(const std::string& path);

}  // namespace shoal
