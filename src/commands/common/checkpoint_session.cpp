#include "src/commands/common/checkpoint_session.hpp"

#include <fmt/format.h>

#include "host/engine/ensemble/processor.hpp"
#include "shoal/error.hpp"
#include "shoal/simulate.hpp"
#include "src/commands/common/sameness.hpp"
#include "src/commands/common/values.hpp"

namespace shoal::command {
namespace {

std::optional<double> save_interval(const Arguments& arguments) {
  if (!arguments.checkpoint_every) return std::nullopt;
  const double seconds = read_number("--checkpoint-every", *arguments.checkpoint_every);
  if (!(seconds >= 0 && seconds <= 1e7)) {
    throw InputError(
        fmt::format("--checkpoint-every: {} is no number of seconds from 0 on; the limit is 1e7", seconds));
  }
  return seconds;
}

std::uint64_t runs_of(const Arguments& arguments) {
  if (arguments.runs) return read_count("--runs", *arguments.runs);
  if (arguments.steady) return SteadyOptions().runs;
  return std::max(SimulateOptions().runs, arguments.paths ? read_count("--paths", *arguments.paths) : 0);
}

}  // namespace

bool CheckpointSession::is_needed(const Arguments& arguments, const Caller& caller) {
  return arguments.shard || (has_jobs(arguments) && (arguments.checkpoint || caller.ranks != nullptr));
}

CheckpointSession::CheckpointSession(const Arguments& arguments, const Caller& caller, Request request,
                                     std::optional<SavedWork> merged, EngineOptions& engine)
    : arguments_(arguments),
      caller_(caller),
      request_(std::move(request)),
      shard_(shard_of(arguments)),
      is_first_(caller.ranks == nullptr || caller.ranks->rank == 0) {
  const RunContext::Plan plan{.ranks = caller.ranks,
                              .shard = shard_,
                              .is_merging = merged.has_value(),
                              .has_checkpoint = arguments.checkpoint.has_value(),
                              .save_every = save_interval(arguments)};
  if (const std::string found = merged ? difference(merged->request, request_, {}) : ""; !found.empty())
    throw InputError("each shard " + found);
  if (shard_ && is_first_) prepare_shard(arguments, *shard_);
  StopRequest& stop_request = caller.stop_request != nullptr ? *caller.stop_request : own_stop_request_;
  RunContext& context = context_.emplace(plan, merged ? std::move(merged->entries) : resume(), stop_request);
  if (arguments.checkpoint && is_first_) {
    const std::chrono::duration<double> rest(plan.save_every.value_or(60) / 2);
    checkpoint_.emplace(*arguments.checkpoint, request_, context.journal, rest, stop_request, caller.notice);
  }
  stop_request.has_checkpoint = plan.has_checkpoint;
  engine.seed = request_.seed;
  engine.context = &context;
  engine.monitor = context.with_grace(engine.monitor);
  if (plan.ranks != nullptr && engine.threads == 0)
    engine.threads = std::max(1, choose_processor(engine).threads / plan.ranks->core_sharers);
}

Entries CheckpointSession::resume() {
  std::string bytes;
  std::error_code unknown;
  const std::string path = arguments_.checkpoint.value_or("");
  if (arguments_.checkpoint && path.empty()) throw InputError("--checkpoint: it needs the name of a file");
  const bool exists = is_first_ && std::filesystem::exists(path, unknown);
  if (exists && !std::filesystem::is_regular_file(path, unknown))
    throw InputError(fmt::format("--checkpoint: {} is no file; name one, such as {}/checkpoint", path, path));
  if (exists) bytes = read_saved(path);
  if (caller_.ranks != nullptr) agree_with_first_rank(bytes);
  if (!exists && bytes.empty()) return {};
  try {
    SavedWork saved = decode(SavedKind::checkpoint, bytes, path);
    if (!arguments_.seed) request_.seed = saved.request.seed;
    const std::string found =
        difference(saved.request, request_, shard_ ? std::vector<std::string>{} : std::vector<std::string>{"--runs"});
    if (!found.empty()) throw InputError(fmt::format("{} {}", path, found));
    check_runs(saved.request);
    return std::move(saved.entries);
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "--checkpoint: {}. It is left as it is; to start afresh, remove it or name another file", error.what()));
  }
}

void CheckpointSession::check_runs(const Request& saved) {
  const std::uint64_t then = runs_of(arguments_of(saved));
  if (runs_of(arguments_) < then) {
    throw InputError(fmt::format("{} was made with --runs {}, which may grow but not shrink",
                                 arguments_.checkpoint.value_or(""), then));
  }
  is_extension_ = runs_of(arguments_) > then;
}

void CheckpointSession::agree_with_first_rank(std::string& checkpoint) {
  std::string message = is_first_ ? bytes_of(std::string(SHOAL_VERSION), request_) : "";
  caller_.ranks->broadcast(message);
  caller_.ranks->broadcast(checkpoint);
  std::string version;
  Request first;
  read_bytes_into(message, version, first);
  if (!arguments_.seed) request_.seed = first.seed;
  std::string found = difference(first, request_, {});
  if (version != SHOAL_VERSION) found = fmt::format("is for shoal {}, not {}", version, SHOAL_VERSION);
  if (arguments_of(first).checkpoint.has_value() != arguments_.checkpoint.has_value())
    found = "differs in --checkpoint";
  if (found.empty()) return;
  throw InputError(fmt::format(
      "all ranks must run one command, but that of the first {}. With SHOAL_MPI=0 each process runs on its own",
      found));
}

report::Report CheckpointSession::hand_over() {
  if (!shard_ || !is_first_ || !context_) return {};
  return write_shard(arguments_, *shard_, {.request = request_, .entries = context_->entries_of_shard()});
}

void CheckpointSession::finish(report::Run& run) {
  if (!context_) return;
  context_->journal.forget_unused();
  checkpoint_.reset();
  run.ranks = context_->plan.ranks != nullptr ? context_->plan.ranks->size : 1;
  run.is_merged = context_->plan.is_merging;
  run.message_stats = context_->message_stats;
  if (!arguments_.checkpoint || !is_first_) return;
  run.restored_steps = context_->restored_steps;
  if (context_->journal.entries().empty())
    run.stats.warn("--checkpoint: this method runs no trajectories, and has nothing to save");
  if (is_extension_ && context_->restored_steps == 0 && run.stats.steps > 0)
    run.stats.warn("--checkpoint: more --runs changed how the runs begin or how long they are, so all were made anew");
}

}  // namespace shoal::command
