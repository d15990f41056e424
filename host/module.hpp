// Loads the parts of shoal whose libraries would slow every start.
#pragma once

#include <string>

namespace shoal {

/// The address of a symbol of the module, or null with the reason in `cause`. Later libraries see the symbols of
/// a module that `is_global`.
const void* load_module(const char* file, const char* symbol, bool is_global, std::string& cause);

}  // namespace shoal
