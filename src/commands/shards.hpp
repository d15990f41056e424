// The file in which one shard of a divided run saves its work. `merge` reads it.
#pragma once

#include <filesystem>

#include "host/jobs/run_context.hpp"
#include "host/jobs/saved_work.hpp"
#include "src/commands/shared_options.hpp"

namespace shoal::command {

constexpr std::string_view shard_ending = ".shard";

/// Reads I/K. Throws InputError.
Shard read_shard(std::string_view option, std::string_view text);

/// Makes sure that the shard's file can be written, and replaces neither a file nor an input. Throws InputError.
void prepare_shard(const OutputOptions& output, Shard shard, std::span<const std::filesystem::path> inputs);

/// Throws ComputationError.
report::Report write_shard(const OutputOptions& output, Shard shard, SavedWork work);

}  // namespace shoal::command
