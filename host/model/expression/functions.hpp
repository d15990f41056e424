// The expression language's functions of one argument.
#pragma once

#include <string>
#include <string_view>

#include "host/model/expression/term.hpp"

namespace shoal {

bool is_function(std::string_view name);
std::vector<std::string> function_names();

/// `name` must be a function.
Term call_function(std::string_view name, Term argument);

}  // namespace shoal
