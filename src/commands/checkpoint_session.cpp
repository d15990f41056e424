#include "src/commands/checkpoint_session.hpp"

#include <fmt/format.h>

#include "host/engine/ensemble/processor.hpp"
#include "shoal/error.hpp"
#include "src/commands/sameness.hpp"

namespace shoal::command {

CheckpointSession::CheckpointSession(const Plan& plan, Request request, EngineOptions& engine)
    : plan_(plan),
      request_(std::move(request)),
      is_first_(plan.caller.ranks == nullptr || plan.caller.ranks->rank == 0) {
  const Caller& caller = plan.caller;
  const auto& [checkpoint, save_every, shard] = plan.options;
  if (save_every && !(*save_every >= 0 && *save_every <= 1e7)) {
    throw InputError(fmt::format(
        "`checkpoint-every`: {} is not a number of seconds from 0 up; the limit is 1e7"_message, *save_every));
  }
  if (const std::string found = caller.merged != nullptr ? difference(caller.merged->request, request_) : "";
      !found.empty())
    throw InputError("each shard " + found);
  if (shard && is_first_) prepare_shard(plan.output, *shard, plan.inputs);
  if (caller.merged != nullptr) request_.format = caller.merged->request.format;
  Entries saved = caller.merged != nullptr ? std::move(caller.merged->entries) : resume();
  const RunContext::Plan sharing{.ranks = caller.ranks,
                                 .shard = shard,
                                 .is_merging = caller.merged != nullptr,
                                 .has_checkpoint = checkpoint.has_value(),
                                 .save_every = save_every,
                                 .format = request_.format};
  StopRequest& stop_request = caller.stop_request != nullptr ? *caller.stop_request : own_stop_request_;
  RunContext& context = context_.emplace(sharing, std::move(saved), stop_request);
  if (checkpoint && is_first_) {
    const std::chrono::duration<double> rest(save_every.value_or(60) / 2);
    checkpoint_.emplace(*checkpoint, request_, context.journal, rest, stop_request, caller.notice);
  }
  stop_request.has_checkpoint = sharing.has_checkpoint;
  engine.seed = request_.seed;
  engine.context = &context;
  engine.monitor = context.with_grace(engine.monitor);
  if (caller.ranks != nullptr && engine.threads == 0)
    engine.threads = std::max(1, choose_processor(engine).threads / caller.ranks->core_sharers);
}

Entries CheckpointSession::resume() {
  std::string bytes;
  std::error_code unknown;
  const std::string path = plan_.options.checkpoint.value_or("");
  if (plan_.options.checkpoint && path.empty()) throw InputError("`checkpoint`: it needs the name of a file"_message);
  const bool exists = is_first_ && std::filesystem::exists(path, unknown);
  if (exists && !std::filesystem::is_regular_file(path, unknown)) {
    throw InputError(
        fmt::format("`checkpoint`: {} is not a file; name one, such as {}/checkpoint"_message, path, path));
  }
  if (exists) bytes = read_saved(path);
  if (plan_.caller.ranks != nullptr) agree_with_first_rank(bytes);
  if (!exists && bytes.empty()) return {};
  try {
    SavedWork saved = decode(SavedKind::checkpoint, bytes, path);
    if (!plan_.call.has("seed")) request_.seed = saved.request.seed;
    const std::string found = difference(saved.request, request_, plan_.options.shard ? "" : "runs");
    if (!found.empty()) throw InputError(fmt::format("{} {}", path, found));
    check_runs(saved.request);
    request_.format = saved.request.format;
    return std::move(saved.entries);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("`checkpoint`: {}. It is left as it is; to start afresh, remove it or name another file"_message,
                    error.what()));
  }
}

void CheckpointSession::check_runs(const Request& saved) {
  const auto runs_of = [&](const Call& call) {
    return call.has("runs") ? read_count("`runs`"_message, call.options.at("runs").front()) : plan_.usual_runs;
  };
  const std::uint64_t then = runs_of(call_of(saved));
  if (runs_of(plan_.call) < then) {
    throw InputError(fmt::format("{} was made with `runs {}`, which may grow but not shrink"_message,
                                 plan_.options.checkpoint.value_or(""), then));
  }
  is_extension_ = runs_of(plan_.call) > then;
}

void CheckpointSession::agree_with_first_rank(std::string& checkpoint) {
  std::string message = is_first_ ? bytes_of(std::string(SHOAL_VERSION), request_) : "";
  plan_.caller.ranks->broadcast(message);
  plan_.caller.ranks->broadcast(checkpoint);
  std::string version;
  Request first;
  read_bytes_into(message, version, first);
  if (!plan_.call.has("seed")) request_.seed = first.seed;
  std::string found = difference(first, request_);
  if (version != SHOAL_VERSION) found = fmt::format("is for shoal {}, not {}", version, SHOAL_VERSION);
  if (call_of(first).has("checkpoint") != plan_.options.checkpoint.has_value())
    found = "differs in `checkpoint`"_message;
  if (found.empty()) return;
  throw InputError(fmt::format(
      "all ranks must run one command, but that of the first {}. With SHOAL_MPI=0 each process runs on its own",
      found));
}

report::Report CheckpointSession::hand_over() {
  if (!plan_.options.shard || !is_first_ || !context_) return {};
  return write_shard(plan_.output, *plan_.options.shard,
                     {.request = request_, .entries = context_->entries_of_shard()});
}

void CheckpointSession::finish(report::Run& run) {
  if (!context_) return;
  context_->journal.forget_unused();
  checkpoint_.reset();
  run.ranks = context_->plan.ranks != nullptr ? context_->plan.ranks->size : 1;
  run.is_merged = context_->plan.is_merging;
  run.message_stats = context_->message_stats;
  if (!plan_.options.checkpoint || !is_first_) return;
  run.restored_steps = context_->restored_steps;
  if (context_->journal.entries().empty())
    run.stats.warn("`checkpoint`: this method runs no trajectories, and has nothing to save"_message);
  if (is_extension_ && context_->restored_steps == 0 && run.stats.steps > 0) {
    run.stats.warn(
        "`checkpoint`: more `runs` changed how the runs begin or how long they are, so all were run again"_message);
  }
}

}  // namespace shoal::command
