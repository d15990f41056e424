#include "host/sbml/sbml.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/module.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {

bool is_xml(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size())).starts_with('<');
}

const Translator& translator(const std::string& source) {
#ifdef SHOAL_SBML_MODULE
  std::string cause;
  if (const void* found = load_module(SHOAL_SBML_MODULE, "shoal_sbml_translator", false, cause))
    return *static_cast<const Translator*>(found);
  cause = fmt::format("it could not be loaded ({}); on Debian, install libsbml5", cause);
#else
  const std::string cause = "this shoal was built without it; install libsbml5-dev and build it again";
#endif
  throw InputError(fmt::format("{}: SBML needs libSBML, and {}", source, cause));
}

}  // namespace shoal::sbml
