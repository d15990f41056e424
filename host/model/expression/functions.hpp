// The expression language's functions of one argument.
#pragma once

#include <string>
#include <string_view>

#include "host/model/expression/term.hpp"

namespace shoal {

bool is_function(std::string_view name);
std::vector<std::string> function_names();

/// Applies a function of the language. `name` must be one.
Term call_function(std::string_view name, Term argument);

}  // namespace shoal
