#include "host/gpu/shared_library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <array>
#include <climits>

#include "host/environment.hpp"
#include "host/gpu/error.hpp"

namespace shoal::gpu {

SharedLibrary::SharedLibrary(const std::string& file)
    : file_(file), handle_(dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (handle_ == nullptr) throw GpuError(dlerror());  // NOLINT(concurrency-mt-unsafe): glibc keeps one for each thread
}

SharedLibrary SharedLibrary::from_toolkit(const std::string& file) {
  try {
    return SharedLibrary(file);
  } catch (const GpuError& error) {
    const std::string home = environment("CUDA_HOME");
    for (const std::string& folder : {home.empty() ? home : home + "/lib64", home.empty() ? home : home + "/lib",
                                      std::string(SHOAL_CUDA_LIBRARY_DIR), std::string("/usr/local/cuda/lib64")}) {
      const std::filesystem::path path = std::filesystem::path(folder) / file;
      std::error_code ignored;
      if (!folder.empty() && std::filesystem::exists(path, ignored)) return SharedLibrary(path);
    }
    throw GpuError(fmt::format("{}; install the CUDA {} toolkit, or set CUDA_HOME to where it is", error.cause(),
                               SHOAL_CUDA_MAJOR));
  }
}

std::filesystem::path SharedLibrary::folder() const {
  std::array<char, PATH_MAX> origin{};
  return dlinfo(handle_, RTLD_DI_ORIGIN, origin.data()) == 0 ? origin.data() : "";
}

void* SharedLibrary::address_of(const char* name) const {
  void* const address = dlsym(handle_, name);
  if (address == nullptr) throw GpuError(fmt::format("{} has no function {}; update it", file_, name));
  return address;
}

}  // namespace shoal::gpu
