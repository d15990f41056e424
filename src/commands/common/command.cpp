#include "src/commands/common/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "host/engine/cuda/source.hpp"
#include "host/formats/json/agents/agent_table.hpp"
#include "host/support/embedded.hpp"
#include "host/support/tables/text_file.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/analysis.hpp"
#include "src/commands/common/checkpoint_session.hpp"
#include "src/commands/common/options.hpp"
#include "src/commands/common/sameness.hpp"
#include "src/commands/common/time_forecast.hpp"
#include "src/commands/describe/results.hpp"
#include "src/report/files.hpp"
#include "src/report/terminal.hpp"

namespace shoal::command {
namespace {

using report::Report;
using Clock = std::chrono::steady_clock;

/// With the seed, and without what reads or writes saved work and results.
std::vector<std::string> repeating_words(const Arguments& arguments, std::uint64_t seed) {
  constexpr auto dropped = std::to_array<std::string_view>({"--out", "--checkpoint", "--checkpoint-every", "--shard"});
  std::vector<std::string> words{"shoal"};
  for (std::size_t k = 1; k < arguments.words.size(); ++k) {
    const std::string& word = arguments.words[k];
    if (std::ranges::count(dropped, word) > 0) ++k;
    if (std::ranges::count(dropped, word.substr(0, word.find('='))) == 0 && word != "--overwrite")
      words.push_back(word);
  }
  if (!arguments.seed && (has_jobs(arguments) || arguments.command == Command::compare))
    words.insert(words.end(), {"--seed", std::to_string(seed)});
  if (arguments.paths && !arguments.flags.contains("--json")) words.emplace_back("--json");
  return words;
}

/// A monitor that also says, once, if the run will take over a day.
Monitor with_forecast(const Arguments& arguments, const Caller& caller) {
  if (!caller.notice) return caller.monitor;
  struct Watch {
    Clock::time_point start = Clock::now();
    TimeForecast forecast;
    bool has_told = false;
  };
  return [&, watch = std::make_shared<Watch>()](double done) {
    const double seconds = std::chrono::duration<double>(Clock::now() - watch->start).count();
    const double left = watch->forecast.note(seconds, done).value_or(0);
    if (seconds > 2 && left > 86400 && !std::exchange(watch->has_told, true)) {
      caller.notice(
          fmt::format("at this pace the run will take about {}{}", duration_text(left),
                      has_jobs(arguments) && !arguments.checkpoint ? "; with --checkpoint it could be resumed" : ""));
    }
    return !caller.monitor || caller.monitor(done);
  };
}

/// The files that no output may replace.
std::vector<std::filesystem::path> inputs_of(const Arguments& arguments, const Caller& caller, const ModelFile* file) {
  std::vector<std::string> paths;
  if (file != nullptr) paths = tables_of(file->contents().document, file->contents().source);
  if (!caller.model_text && std::filesystem::is_regular_file(arguments.model)) paths.push_back(arguments.model);
  if (!caller.data_text && !arguments.data.empty()) paths.push_back(arguments.data);
  if (!arguments.checkpoint.value_or("").empty()) paths.push_back(arguments.checkpoint.value_or(""));
  std::vector<std::filesystem::path> inputs;
  for (const std::string& path : paths) inputs.push_back(std::filesystem::absolute(path));
  return inputs;
}

class Invocation {
 public:
  Invocation(const Arguments& arguments, const Caller& caller, std::optional<SavedWork> merged = {})
      : arguments_(arguments), caller_(caller), merged_(std::move(merged)), engine_(engine_options(arguments)) {
    engine_.monitor = with_forecast(arguments, caller);
  }

  /// `typed` are the words of the command.
  report::Result run(const std::vector<std::string>& typed) {
    const auto start = Clock::now();
    result_.report = carry_out();
    result_.run.seconds = std::chrono::duration<double>(Clock::now() - start).count();
    result_.run.command = shell_line(typed);
    result_.run.repeat = shell_line(repeating_words(arguments_, engine_.seed));
    result_.run.seed = engine_.seed;
    result_.data = std::make_shared<ResultStore>(std::move(keep_));
    if (arguments_.out && result_.model && !is_partial()) write_files(*arguments_.out);
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool is_partial() const { return session_ && session_->is_partial(); }

  void write_files(const std::string& wanted) {
    report::write_folder(wanted, result_, arguments_.overwrite);
    if (result_.run.folder == wanted) return;
    result_.run.stats.warn(fmt::format("--out: another run has put its results in {} meanwhile, so these are in {}",
                                       wanted, result_.run.folder));
  }

  Report carry_out() {
    switch (arguments_.command) {
      case Command::convert: return convert_model();
      case Command::models: return list_models();
      case Command::schema: return {.text = embedded::schema().front().text};
      case Command::devices: return report::describe_devices(keep_(choose_processor(engine_)), keep_(gpu::devices()));
      case Command::selftest: return test_gpus();
      default: return analyse_model();
    }
  }

  Report analyse_model() {
    const ModelText text = model_text();
    const ModelFile& file = result_.model.emplace(text.text, text.source);
    const Points& points = keep_(Points(file, arguments_, cells_of(arguments_)));
    const Model& first = points.models.front();
    result_.model_name = first.name;
    result_.run.inputs = inputs_of(arguments_, caller_, &file);
    Report report = arguments_.print_kernel ? Report{.text = gpu::kernel_sources(points.models, engine_, kernel_use())}
                                            : run_analysis(file, points);
    report.warnings.insert(report.warnings.begin(), first.warnings.begin(), first.warnings.end());
    return report;
  }

  Report run_analysis(const ModelFile& file, const Points& points) {
    std::string data = caller_.data_text.value_or("");
    if (!arguments_.data.empty() && !caller_.data_text) data = read_text_file(arguments_.data, TextKind::table);
    // Saved work has what figures need, since it may be shown later.
    const bool is_saved = merged_ || arguments_.checkpoint || arguments_.shard;
    if (merged_ || CheckpointSession::is_needed(arguments_, caller_)) {
      session_.emplace(arguments_, caller_, request_of(arguments_, engine_.seed, file, data), std::move(merged_),
                       engine_);
    } else if (arguments_.checkpoint && caller_.notice) {
      caller_.notice("--checkpoint: this command runs no trajectories, and has nothing to save");
    }
    const Task task{arguments_,    file,
                    points,        std::move(data),
                    engine_,       arguments_.out || caller_.shows_figures || is_saved,
                    is_partial(),  result_.run.inputs,
                    caller_.notice};
    Report report = analyse(task, keep_, result_.run.stats);
    if (!session_) return report;
    session_->finish(result_.run);
    return is_partial() ? session_->hand_over() : std::move(report);
  }

  [[nodiscard]] ModelText model_text() const {
    return caller_.model_text ? ModelText{*caller_.model_text, arguments_.model} : find_model(arguments_.model);
  }

  [[nodiscard]] Report convert_model() const {
    Conversion conversion = convert(model_text(), convert_options(arguments_));
    if (!arguments_.out) return {.warnings = std::move(conversion.warnings), .text = std::move(conversion.text)};
    report::write_file(*arguments_.out, conversion.text, arguments_.overwrite, inputs_of(arguments_, caller_, nullptr));
    return {.headline = fmt::format("Wrote {} as {}", *arguments_.out,
                                    conversion.format == ModelFormat::json ? "JSON" : "SBML Level 3 Version 2"),
            .warnings = std::move(conversion.warnings)};
  }

  Report list_models() {
    const std::vector<std::string> names = library_names();
    std::vector<Model> models;
    for (std::size_t k = 0; k < names.size(); ++k)
      models.push_back(instantiate({embedded::models()[k].text, names[k]}));
    return report::describe_library(keep_(std::move(models)));
  }

  Report test_gpus() {
    const std::vector<gpu::GpuTrials>& results = keep_(gpu::selftest(engine_));
    Report report = report::describe_selftest(results);
    if (std::ranges::any_of(results, &gpu::GpuTrials::has_failed))
      throw ComputationError(report::terminal_text(report));
    return report;
  }

  [[nodiscard]] gpu::KernelUse kernel_use() const {
    return {.averaging = arguments_.steady,
            .side_by_side = arguments_.command == Command::simulate && !arguments_.steady};
  }

  const Arguments& arguments_;
  const Caller& caller_;
  std::optional<SavedWork> merged_;
  EngineOptions engine_;
  std::optional<CheckpointSession> session_;
  ResultStore keep_;
  report::Result result_;
};

}  // namespace

report::Result run_command(const Arguments& arguments, const Caller& caller) {
  try {
    if (arguments.command != Command::merge) return Invocation(arguments, caller).run(arguments.words);
    Merged merged = merge_shards(arguments);
    Caller with_texts = caller;
    with_texts.model_text = merged.work.request.model_text;
    with_texts.data_text = merged.work.request.data_text;
    with_texts.ranks = nullptr;
    return Invocation(merged.arguments, with_texts, std::move(merged.work)).run(arguments.words);
  } catch (const Malformed&) {
    throw InputError(
        fmt::format("{}: the saved work is damaged, or from a shoal that counts differently; it is left as it is",
                    arguments.checkpoint ? "--checkpoint" : "merge"));
  }
}

}  // namespace shoal::command
