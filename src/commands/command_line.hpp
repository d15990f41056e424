// From a command line to a call, and back. Checkpoints and shards store calls in this form.
#pragma once

#include "src/commands/command.hpp"

namespace shoal::command {

enum class Help : bool { hidden, shown };

/// `words` is led by the program. Gives nothing if they ask for help or the version, which may then be printed. Throws
/// InputError.
std::optional<Call> parse_command_line(std::vector<std::string> words, Help help = Help::shown);

/// The call with these options, in this order. Only a switch or an optional value may be without a text.
Call call_with(std::string_view command, std::span<const std::pair<std::string, std::optional<std::string>>> options);

}  // namespace shoal::command
