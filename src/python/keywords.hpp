// How Python spells the options of the commands.
#pragma once

#include <string>
#include <string_view>

namespace shoal::python {

/// An option's keyword, such as per_agent, or from_ where the name is one of Python's own words.
std::string keyword_of(std::string_view option);

/// An option in a message, such as runs, steady=True, order=1 or method="tau".
std::string as_keyword(std::string_view option, std::string_view value);

}  // namespace shoal::python
