// Spells the options in a message as the command line does. Reports and stored results do so whoever made them.
#pragma once

#include "host/support/message.hpp"

namespace shoal::report {

/// An option as a flag, such as "--method tau".
std::string as_flag(std::string_view name, std::string_view value);

inline std::string with_flags(std::string_view message) { return spelt(message, as_flag); }

}  // namespace shoal::report
