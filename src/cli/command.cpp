#include "src/cli/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "host/error.hpp"
#include "host/wording.hpp"
#include "src/cli/options.hpp"
#include "src/cli/progress.hpp"
#include "src/cli/values.hpp"
#include "src/report/files.hpp"
#include "src/report/results.hpp"
#include "src/report/terminal.hpp"

namespace shoal::cli {
namespace {

using report::Json;
using report::Report;

constexpr int result_format = 1;

class Invocation {
 public:
  Invocation(const Arguments& arguments, const std::string& command_line)
      : arguments_(arguments), command_line_(command_line), engine_(engine_options(arguments)) {
    engine_.monitor = [this](double done) {
      bar_.show(done);
      return true;
    };
    load_models();
  }

  void run() {
    const auto extent = models_.size() > 1 ? report::Extent::brief : report::Extent::full;
    if (arguments_.command == Command::check) {
      prepare_output();
      std::vector<CheckResult> results;
      std::ranges::transform(models_, std::back_inserter(results), check);
      deliver([&](std::size_t k) { return report::describe_check(models_[k], results[k]); }, {});
    } else if (arguments_.command == Command::transfer) {
      const TransferOptions options = transfer_options(arguments_, engine_, models_.front());
      prepare_output();
      const Transfer result = transfer(models_, options);
      deliver([&](std::size_t k) { return report::describe_transfer(models_[k], result.box_models[k], options); },
              result.effort);
    } else if (arguments_.steady) {
      const SteadyOptions options = steady_options(arguments_, engine_);
      prepare_output();
      const Simulation result = simulate_steady(models_, options);
      deliver([&](std::size_t k) { return report::describe_steady(models_[k], result.statistics[k], options, extent); },
              result.effort);
    } else {
      const SimulateOptions options = simulate_options(arguments_, engine_);
      prepare_output();
      const Simulation result = simulate(models_, options);
      deliver(
          [&](std::size_t k) { return report::describe_simulation(models_[k], result.statistics[k], options, extent); },
          result.effort);
    }
  }

 private:
  void load_models() {
    const ModelFile file = ModelFile::read(arguments_.model);
    std::vector<Setting> fixed;
    for (const std::string& text : arguments_.settings) fixed.push_back(read_setting("--set", text));
    for (const std::vector<Setting>& swept : read_sweeps(arguments_.sweeps)) {
      std::vector<Setting> settings = fixed;
      report::SweepPoint& point = points_.emplace_back();
      for (const Setting& setting : swept) {
        if (std::ranges::count(fixed, setting.name, &Setting::name) > 0) {
          throw InputError(fmt::format("--sweep: '{}' is also given by --set; keep one of them", setting.name));
        }
        settings.push_back(setting);
        point.emplace_back(setting.name, read_number(setting.flag, setting.value));
      }
      models_.push_back(file.instantiate(settings));
      models_.back().variant = report::label_of(point);
    }
  }

  void prepare_output() const {
    if (arguments_.out) report::prepare_folder(*arguments_.out, arguments_.overwrite);
  }

  void deliver(const std::function<Report(std::size_t)>& describe, const Effort& effort) const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    ProgressBar::clear();
    std::vector<Report> reports;
    for (std::size_t k = 0; k < models_.size(); ++k) reports.push_back(describe(k));
    Report result = report::combine_sweep(std::move(reports), points_);
    result.warnings.insert(result.warnings.begin(), models_.front().warnings.begin(), models_.front().warnings.end());
    print_warnings(result.warnings);

    std::string json;
    if (arguments_.json || arguments_.out) json = report::json_text(document(result, effort, elapsed.count()));
    if (arguments_.out) report::write_folder(*arguments_.out, result, json, arguments_.overwrite);
    const std::string text =
        arguments_.json ? std::move(json) : report::terminal_text(result) + footer(effort, elapsed.count());
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
      throw ComputationError("cannot write to standard output: " + std::generic_category().message(errno));
    }
  }

  static void print_warnings(std::span<const std::string> warnings) {
    constexpr std::size_t most = 12;
    for (const std::string& warning : warnings.first(std::min(most, warnings.size())))
      fmt::print(stderr, "shoal: warning: {}\n", printable(warning));
    if (warnings.size() > most)
      fmt::print(stderr, "shoal: {} more warnings are in the JSON result\n", warnings.size() - most);
  }

  [[nodiscard]] Json document(const Report& result, const Effort& effort, double seconds) const {
    Json whole = {{"format", result_format}, {"model", models_.front().name}};
    Json own = result.document();
    for (auto entry = own.begin(); entry != own.end(); ++entry) whole[entry.key()] = std::move(*entry);
    whole["warnings"] = result.warnings;
    whole["run"] = {{"version", SHOAL_VERSION},
                    {"command", command_line_},
                    {"seed", engine_.seed},
                    {"steps", effort.steps},
                    {"seconds", seconds},
                    {"device", "cpu"},
                    {"threads", std::max(effort.threads, 1)}};
    if (!effort.simd.empty()) whole["run"]["simd"] = effort.simd;
    return whole;
  }

  [[nodiscard]] std::string footer(const Effort& effort, double seconds) const {
    std::string text;
    if (effort.threads > 0) {
      text = fmt::format("\nSteps: {:.3g}, in {:.3g} s on {} ({}); --seed {} repeats this\n",
                         static_cast<double>(effort.steps), seconds, counted(effort.threads, "thread"), effort.simd,
                         engine_.seed);
    }
    return arguments_.out ? text + fmt::format("Results are in {}\n", printable(*arguments_.out)) : text;
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const Arguments& arguments_;
  const std::string& command_line_;
  ProgressBar bar_;
  EngineOptions engine_;
  std::vector<Model> models_;
  std::vector<report::SweepPoint> points_;
};

}  // namespace

std::string shell_line(const std::vector<std::string>& words) {
  constexpr std::string_view harmless = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
  std::string line;
  for (const std::string& word : words) {
    if (!line.empty()) line += ' ';
    if (!word.empty() && word.find_first_not_of(harmless) == std::string::npos) {
      line += word;
      continue;
    }
    line += '\'';
    for (const char c : word) line += c == '\'' ? R"('\'')" : std::string(1, c);
    line += '\'';
  }
  return line;
}

void run_command(const Arguments& arguments, const std::string& command_line) {
  Invocation(arguments, command_line).run();
}

}  // namespace shoal::cli
