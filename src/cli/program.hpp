// The program `shoal`: runs a command, and prints its result or its error.
#pragma once

#include <string>
#include <vector>

namespace shoal::cli {

/// `words` is led by the program's name. Returns the exit status.
int run_program(std::vector<std::string> words);

}  // namespace shoal::cli
