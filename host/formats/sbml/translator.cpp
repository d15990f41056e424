#include "host/formats/sbml/translator.hpp"

#include <fmt/format.h>

#include "host/support/shared_library.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {

const Translator& translator(const std::string& source) {
#ifdef SHOAL_SBML_MODULE
  const SharedLibrary module(SHOAL_SBML_MODULE);
  if (const auto* const found = module.find<const Translator>("shoal_sbml_translator")) return *found;
  const std::string cause = fmt::format("it could not be loaded ({}); on Debian, install libsbml5", module.error());
#else
  const std::string cause = "this shoal was built without it; install libsbml5-dev and build it again";
#endif
  throw InputError(fmt::format("{}: SBML needs libSBML, and {}", source, cause));
}

}  // namespace shoal::sbml
