// Feeds any bytes to one of the project's readers. It must accept them or refuse them, and do nothing else.
#pragma once

#include <map>
#include <string>

namespace shoal::fuzz {

/// Returns whether the reader accepted them.
using Target = bool (*)(const std::string& bytes);

/// By the name of its folder in corpus/.
const std::map<std::string, Target>& targets();

}  // namespace shoal::fuzz
