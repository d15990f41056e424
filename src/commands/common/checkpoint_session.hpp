// Sets up the run context of a command that has ranks, a shard or a checkpoint, or that merges shards.
#pragma once

#include "host/jobs/checkpoint.hpp"
#include "src/commands/common/command.hpp"
#include "src/commands/common/shards.hpp"

namespace shoal::command {

class CheckpointSession {
 public:
  [[nodiscard]] static bool is_needed(const Arguments& arguments, const Caller& caller);

  /// Adds itself to the engine's options, with the seed of a checkpoint or of the first rank. Throws InputError for
  /// saved work that is not of this request.
  CheckpointSession(const Arguments& arguments, const Caller& caller, Request request, std::optional<SavedWork> merged,
                    EngineOptions& engine);

  /// Whether this process will have only a part of the result.
  [[nodiscard]] bool is_partial() const { return shard_ || !is_first_; }
  /// What such a process has to say. A shard writes its file.
  report::Report hand_over();
  void finish(report::Run& run);

 private:
  [[nodiscard]] Entries resume();
  void check_runs(const Request& saved);
  void agree_with_first_rank(std::string& checkpoint);

  const Arguments& arguments_;
  const Caller& caller_;
  Request request_;
  std::optional<Shard> shard_;
  bool is_first_;
  bool is_extension_ = false;
  StopRequest own_stop_request_;
  std::optional<RunContext> context_;
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace shoal::command
