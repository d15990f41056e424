// The files of `--shard`, and `shoal merge`, which gives their command again with all their work at hand.
#pragma once

#include "host/jobs/run_context.hpp"
#include "host/jobs/saved_work.hpp"
#include "src/commands/common/arguments.hpp"
#include "src/report/report.hpp"

namespace shoal::command {

/// Throws InputError if the command cannot be divided.
std::optional<Shard> shard_of(const Arguments& arguments);

/// Makes sure that the shard's file can be written, and replaces none. Throws InputError.
void prepare_shard(const Arguments& arguments, Shard shard);
/// Throws ComputationError.
report::Report write_shard(const Arguments& arguments, Shard shard, SavedWork work);

struct Merged {
  Arguments arguments;  ///< of the shards, with the flags of the merge
  SavedWork work;
};

/// Throws InputError unless they are all the shards of one run, once each.
Merged merge_shards(const Arguments& merge);

}  // namespace shoal::command
