// From a model file to a model.
#pragma once

#include <span>

#include "host/formats/json/document.hpp"
#include "host/formats/json/setting.hpp"
#include "host/model/model.hpp"
#include "shoal/model_file.hpp"

namespace shoal {

/// An expression from outside the file, such as a target. In Model::queries it has its text for a name, and its
/// option for a place.
struct Query {
  std::string option;
  std::string text;
  bool is_counter = false;    ///< no expression, but the name of a further species that starts at 0
  bool is_condition = false;  ///< it is watched at every instant, as an event's is

  bool operator==(const Query&) const = default;
};

struct ModelFile::Contents {
  std::string source;
  std::string text;
  JsonValue document;  ///< of an SBML file: its translation
  std::vector<std::string> warnings;
  std::vector<Setting> settings;
};

/// Later settings win over earlier ones, and these over the file's own. With `cells`, individual agents become
/// so many cells of their graphon. Throws InputError.
Model instantiate(const ModelFile& file, std::span<const Setting> settings = {}, Labels labels = Labels::off,
                  std::span<const Query> queries = {}, std::optional<std::uint64_t> cells = std::nullopt);

}  // namespace shoal
