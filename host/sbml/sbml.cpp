#include "host/sbml/sbml.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>

#include "shoal/error.hpp"

namespace shoal::sbml {

bool is_xml(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size())).starts_with('<');
}

const Translator& translator(const std::string& source) {
#ifdef SHOAL_SBML_MODULE
  // The run path of whatever holds this code leads to the module.
  void* const module = dlopen(SHOAL_SBML_MODULE, RTLD_NOW | RTLD_LOCAL);
  if (const void* found = module != nullptr ? dlsym(module, "shoal_sbml_translator") : nullptr)
    return *static_cast<const Translator*>(found);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): glibc keeps one error for each thread
  const std::string cause = fmt::format("it could not be loaded ({}); on Debian, install libsbml5", dlerror());
#else
  const std::string cause = "this shoal was built without it; install libsbml5-dev and build it again";
#endif
  throw InputError(fmt::format("{}: SBML needs libSBML, and {}", source, cause));
}

}  // namespace shoal::sbml
