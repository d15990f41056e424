#include "host/formats/library.hpp"

#include <algorithm>
#include <filesystem>

#include "host/formats/combine_archive.hpp"
#include "host/support/embedded.hpp"
#include "host/support/tables/text_file.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {

std::vector<std::string> library_names() {
  std::vector<std::string> names;
  for (const EmbeddedFile& file : embedded::models()) names.push_back(std::filesystem::path(file.path).stem());
  return names;
}

ModelText find_model(const std::string& path) {
  // "sir.json" is not looked up: it means the user's own file, for which another model must never stand in.
  const bool is_name = path.find_first_of("./") == std::string::npos;
  const auto choose = [&](std::span<const PackedFile> files) { return model_among(files, path); };
  std::error_code ignored;
  if (!is_name || (std::filesystem::exists(path, ignored) && !std::filesystem::is_directory(path, ignored)))
    return {.text = read_text_file(path, TextKind::model, choose), .source = path};
  const std::vector<std::string> names = library_names();
  const auto found = std::ranges::find(names, path);
  if (found != names.end()) return {.text = embedded::models()[found - names.begin()].text, .source = path};
  const std::string hint = did_you_mean(path, names);
  throw InputError(path + ": cannot read the file, and the library has no model of that name" +
                   (hint.empty() ? "; it has " + list_some(names, names.size()) : hint));
}

}  // namespace shoal
