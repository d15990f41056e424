// The two functions of the module; see Translator.
#pragma once

#include "host/formats/sbml/translator.hpp"

namespace shoal::sbml {

Import import_model(std::string_view text, const std::string& name, const SbmlOptions& options);
Export export_model(const Model& model);

}  // namespace shoal::sbml
