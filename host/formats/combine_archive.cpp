#include "host/formats/combine_archive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <regex>

#include "host/formats/file_format.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Whether the manifest has an element such as <content location="./NAME" master="true"/>.
bool is_master(const std::string& name, std::string_view manifest) {
  constexpr std::size_t longest = 2000;
  static const std::regex master(R"(\smaster\s*=\s*["'](true|1)["'])");
  static const std::regex location(R"(\slocation\s*=\s*["'](?:\.?/)?([^"']*))");
  for (std::size_t at = 0; (at = manifest.find("content", at)) != std::string_view::npos; ++at) {
    const std::string element(manifest.substr(at, std::min(manifest.find('>', at) - at, longest)));
    std::smatch found;
    if (std::regex_search(element, master) && std::regex_search(element, found, location) && found.str(1) == name)
      return true;
  }
  return false;
}

}  // namespace

std::size_t model_among(std::span<const PackedFile> files, const std::string& path) {
  const auto manifest = std::ranges::find(files, "manifest.xml", &PackedFile::name);
  std::vector<std::size_t> models;
  std::vector<std::size_t> masters;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < files.size(); ++k) {
    if (!is_archived_model(files[k].bytes)) continue;
    models.push_back(k);
    names.push_back(files[k].name);
    if (manifest != files.end() && is_master(files[k].name, manifest->bytes)) masters.push_back(k);
  }
  if (models.size() == 1) return models.front();
  if (masters.size() == 1) return masters.front();
  if (models.empty()) throw InputError(path + ": the archive holds no SBML file and no BioNetGen network");
  throw InputError(
      fmt::format("{}: the archive holds several models, {}, and names no one of them as the master; unpack the "
                  "one that you want",
                  path, list_some(names, 6)));
}

}  // namespace shoal
