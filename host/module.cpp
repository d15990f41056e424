#include "host/module.hpp"

#include <dlfcn.h>

namespace shoal {

const void* load_module(const char* file, const char* symbol, bool is_global, std::string& cause) {
  // The run path of whatever holds this code leads to the module.
  void* const module = dlopen(file, RTLD_NOW | (is_global ? RTLD_GLOBAL : RTLD_LOCAL));
  const void* const found = module != nullptr ? dlsym(module, symbol) : nullptr;
  if (found == nullptr) cause = dlerror();  // NOLINT(concurrency-mt-unsafe): glibc keeps one error for each thread
  return found;
}

}  // namespace shoal
