#include "host/engine/cuda/toolkit/libraries.hpp"

#include <fmt/format.h>

#include "host/engine/cuda/toolkit/error.hpp"
#include "host/support/environment.hpp"

namespace shoal::gpu {

SharedLibrary load_library(const std::string& file) {
  SharedLibrary library(file);
  if (!library.is_loaded()) throw GpuError(library.error());
  return library;
}

SharedLibrary load_from_toolkit(const std::string& file) {
  SharedLibrary library(file);
  if (library.is_loaded()) return library;
  const std::string home = environment("CUDA_HOME");
  for (const std::string& folder : {home.empty() ? home : home + "/lib64", home.empty() ? home : home + "/lib",
                                    std::string(SHOAL_CUDA_LIBRARY_DIR), std::string("/usr/local/cuda/lib64")}) {
    const std::filesystem::path path = std::filesystem::path(folder) / file;
    std::error_code ignored;
    if (!folder.empty() && std::filesystem::exists(path, ignored)) return load_library(path);
  }
  throw GpuError(fmt::format("{}; install the CUDA {} toolkit, or set CUDA_HOME to where it is", library.error(),
                             SHOAL_CUDA_MAJOR));
}

void* require_function(const SharedLibrary& library, const char* name) {
  void* const address = library.find<void>(name);
  if (address == nullptr) throw GpuError(fmt::format("{} has no function {}; update it", library.file(), name));
  return address;
}

}  // namespace shoal::gpu
