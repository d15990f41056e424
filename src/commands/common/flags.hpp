// The commands, with their flags and their help.
#pragma once

#include <CLI/CLI.hpp>

#include "src/commands/common/arguments.hpp"

namespace shoal::command {

/// Parsing will store the values in `arguments`.
void add_commands(CLI::App& app, Arguments& arguments);

}  // namespace shoal::command
