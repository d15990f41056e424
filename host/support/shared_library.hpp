// Loads a shared library when it is first needed, so that shoal starts at once, and also where that library is missing.
#pragma once

#include <filesystem>
#include <string>

namespace shoal {

/// A library stays loaded, since those of CUDA and MPI leave threads and exit handlers behind.
class SharedLibrary {
 public:
  /// Whether libraries that are loaded later see the symbols of this one.
  enum class Symbols : bool { local, global };

  /// Looks where the system does, which includes the run path that leads to shoal's own modules.
  explicit SharedLibrary(std::string file, Symbols symbols = Symbols::local);

  [[nodiscard]] bool is_loaded() const { return handle_ != nullptr; }
  /// The system's reason why the library could not be loaded.
  [[nodiscard]] const std::string& error() const { return error_; }
  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] std::filesystem::path folder() const;

  /// The function or variable of this name, or null if it or the library is missing.
  template <class Symbol>
  [[nodiscard]] Symbol* find(const char* name) const {
    return reinterpret_cast<Symbol*>(address_of(name));
  }

 private:
  [[nodiscard]] void* address_of(const char* name) const;

  std::string file_;
  void* handle_;
  std::string error_;
};

}  // namespace shoal
