// Libraries that are loaded only when they are needed, so that shoal starts at once and without them.
#pragma once

#include <filesystem>
#include <string>

namespace shoal::gpu {

/// It stays loaded, since CUDA's libraries leave threads and exit handlers behind. Throws GpuError.
class SharedLibrary {
 public:
  /// Looks where the system does.
  explicit SharedLibrary(const std::string& file);
  /// Then also in $CUDA_HOME, in the toolkit that shoal was built with, and in /usr/local/cuda.
  static SharedLibrary from_toolkit(const std::string& file);

  [[nodiscard]] std::filesystem::path folder() const;

  template <class Function>
  [[nodiscard]] Function* find(const char* name) const {
    return reinterpret_cast<Function*>(address_of(name));
  }

 private:
  [[nodiscard]] void* address_of(const char* name) const;

  std::string file_;
  void* handle_;
};

}  // namespace shoal::gpu

/// Declares a member that points to a function of the member `library`, with the type that the function's
/// header gives it. Where the header renames it, as cuMemAlloc to cuMemAlloc_v2, so does this.
#define SHOAL_IMPORT(function) SHOAL_IMPORT_AS_SPELT(function)
// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration
#define SHOAL_IMPORT_AS_SPELT(function) decltype(::function)* function = library.find<decltype(::function)>(#function)
