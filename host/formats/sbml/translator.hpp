// SBML, as the rest of shoal sees it. All that uses libSBML is a module, loaded when it is first needed,
// since linking that library would treble the time in which shoal starts.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/model/model.hpp"

namespace shoal::sbml {

struct Import {
  JsonValue document;  ///< a model in shoal's format, whose places are those in the SBML file
  std::vector<std::string> warnings;
};

struct Export {
  std::string text;
  std::vector<std::string> warnings;
};

/// The two directions of translation. Both throw InputError.
struct Translator {
  /// With `scale`, the number of molecules in one unit of amount, the model comes out in counts.
  Import (*read)(std::string_view text, const std::string& source, std::optional<double> scale);
  /// Writes a model, which must have been loaded with its labels.
  Export (*write)(const Model& model);
};

bool is_xml(std::string_view text);

/// Throws an InputError that names `source`, and what is missing.
const Translator& translator(const std::string& source);

}  // namespace shoal::sbml
