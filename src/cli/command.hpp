// Carries out one command line.
#pragma once

#include "src/cli/arguments.hpp"

namespace shoal::cli {

/// The words as one line that a POSIX shell would split into them again.
std::string shell_line(const std::vector<std::string>& words);

/// Loads the model, runs the analysis and writes its result. `command_line` is recorded in it.
void run_command(const Arguments& arguments, const std::string& command_line);

}  // namespace shoal::cli
