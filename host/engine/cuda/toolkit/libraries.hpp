// Finds NVIDIA's libraries and their functions. Each function here throws GpuError if what it looks for is missing.
#pragma once

#include "host/support/shared_library.hpp"

namespace shoal::gpu {

/// Loads a library from where the system looks.
SharedLibrary load_library(const std::string& file);
/// Also looks in $CUDA_HOME, in the toolkit that shoal was built with, and in /usr/local/cuda.
SharedLibrary load_from_toolkit(const std::string& file);

void* require_function(const SharedLibrary& library, const char* name);

/// Declares a member that points to a function of the member `library`, with the type that the function's
/// header gives it. Where the header renames it, as cuMemAlloc to cuMemAlloc_v2, so does this.
#define SHOAL_IMPORT(function) SHOAL_IMPORT_AS_SPELT(function)
// NOLINTBEGIN(bugprone-macro-parentheses): it is a declaration
#define SHOAL_IMPORT_AS_SPELT(function) \
  decltype(::function)* function = reinterpret_cast<decltype(::function)*>(require_function(library, #function))
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace shoal::gpu
