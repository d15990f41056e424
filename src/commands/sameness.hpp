// Whether saved work belongs to a call.
#pragma once

#include "host/jobs/saved_work.hpp"
#include "src/commands/command.hpp"
#include "src/commands/loaded_model.hpp"

namespace shoal::command {

/// What a checkpoint or a shard records of its call. Reads the tables that the model names.
Request request_of(const Call& call, std::uint64_t seed, const LoadedModel& model, const ModelRequest& changes,
                   std::string data_text);

/// The call that it records. Throws Malformed.
Call call_of(const Request& request);

/// The first way in which `theirs` would give other numbers, such as "was made with --until 5, not --until 10", or
/// nothing. The option `aside` is not compared.
std::string difference(const Request& theirs, const Request& ours, std::string_view aside = "");

}  // namespace shoal::command
