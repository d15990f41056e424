#include "host/formats/sbml/module/module.hpp"

#include <mutex>

namespace {

/// libSBML keeps global state.
std::mutex& library_mutex() {
  static std::mutex mutex;
  return mutex;
}

template <auto function, class... Arguments>
auto one_at_a_time(Arguments... arguments) {
  const std::scoped_lock lock(library_mutex());
  return function(arguments...);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const shoal::sbml::Translator shoal_sbml_translator{
    .read = one_at_a_time<shoal::sbml::import_model>, .write = one_at_a_time<shoal::sbml::export_model>};
