// `shoal convert`: a model in the other format.
#pragma once

#include "host/formats/library.hpp"
#include "host/formats/load.hpp"

namespace shoal {

enum class ModelFormat : bool { json, sbml };

struct ConvertOptions {
  std::optional<ModelFormat> to;  ///< by default SBML for a model in JSON, and JSON for any other
  SbmlOptions sbml;               ///< from SBML to JSON
  std::vector<Setting> settings;  ///< to SBML
};

struct Conversion {
  ModelFormat format;
  std::string text;
  std::vector<std::string> warnings;
};

/// A model that is in the wanted format already is copied, with its comments. Throws InputError.
Conversion convert(const ModelText& model, const ConvertOptions& options);

}  // namespace shoal
