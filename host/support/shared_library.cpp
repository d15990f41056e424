#include "host/support/shared_library.hpp"

#include <dlfcn.h>

#include <array>
#include <climits>

namespace shoal {

SharedLibrary::SharedLibrary(std::string file, Symbols symbols)
    : file_(std::move(file)),
      handle_(dlopen(file_.c_str(), RTLD_NOW | (symbols == Symbols::global ? RTLD_GLOBAL : RTLD_LOCAL))) {
  if (handle_ == nullptr) error_ = dlerror();  // NOLINT(concurrency-mt-unsafe): glibc keeps one error for each thread
}

std::filesystem::path SharedLibrary::folder() const {
  std::array<char, PATH_MAX> origin{};
  return is_loaded() && dlinfo(handle_, RTLD_DI_ORIGIN, origin.data()) == 0 ? origin.data() : "";
}

void* SharedLibrary::address_of(const char* name) const { return is_loaded() ? dlsym(handle_, name) : nullptr; }

}  // namespace shoal
