// SBML, as the rest of shoal sees it. All that uses libSBML is a module, loaded when it is first needed,
// since linking that library would treble the time in which shoal starts.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/model/model.hpp"
#include "shoal/model_file.hpp"

namespace shoal::sbml {

struct Import {
  JsonValue document;  ///< a model in shoal's format, whose places are those in the SBML file
  std::vector<std::string> warnings;
  std::optional<std::string> flattened;  ///< the whole model as one SBML text, if parts of it were in other files
};

struct Export {
  std::string text;
  std::vector<std::string> warnings;
};

/// The two directions of translation. Both throw InputError.
struct Translator {
  Import (*read)(std::string_view text, const std::string& source, const SbmlOptions& options);
  /// Writes a model, which must have been loaded with its labels.
  Export (*write)(const Model& model);
};

/// Throws an InputError that names `source`, and what is missing.
const Translator& translator(const std::string& source);

}  // namespace shoal::sbml
