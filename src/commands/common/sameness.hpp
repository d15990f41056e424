// Whether saved work belongs to a command.
#pragma once

#include "host/jobs/saved_work.hpp"
#include "shoal/model_file.hpp"
#include "src/commands/common/arguments.hpp"

namespace shoal::command {

/// Reads the tables that the model names.
Request request_of(const Arguments& arguments, std::uint64_t seed, const ModelFile& model, std::string data_text);

/// The command that it holds. Throws Malformed.
Arguments arguments_of(const Request& request);

/// The first way in which `theirs` would give other numbers, such as "was made with --until 5, not --until 10", or
/// nothing. The flags `aside` are not compared.
std::string difference(const Request& theirs, const Request& ours, const std::vector<std::string>& aside);

}  // namespace shoal::command
