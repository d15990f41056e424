#include "src/cli/command.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/gpu/source.hpp"
#include "shoal/error.hpp"
#include "src/cli/options.hpp"
#include "src/cli/output.hpp"
#include "src/cli/progress.hpp"
#include "src/cli/values.hpp"
#include "src/report/results.hpp"
#include "src/report/terminal.hpp"

namespace shoal::cli {
namespace {

using report::Report;

class Invocation {
 public:
  Invocation(const Arguments& arguments, const std::string& command_line)
      : arguments_(arguments), engine_(engine_options(arguments)), output_(arguments, command_line, engine_.seed) {
    engine_.monitor = [this](double done) {
      bar_.show(done);
      return true;
    };
  }

  void run() {
    if (arguments_.command == Command::devices) {
      output_.deliver(report::describe_devices(choose_processor(engine_), gpu::devices()), {}, {}, output_.seconds());
    } else if (arguments_.command == Command::selftest) {
      test_gpus();
    } else {
      load_models();
      arguments_.print_kernel ? print(gpu::kernel_sources(models_, engine_, kernel_use())) : analyse();
    }
  }

 private:
  void test_gpus() const {
    const std::vector<gpu::CardTrials> results = gpu::selftest(engine_);
    const Report result = report::describe_selftest(results);
    if (std::ranges::any_of(results, &gpu::CardTrials::has_failed))
      throw ComputationError(report::terminal_text(result));
    output_.deliver(result, {}, {}, output_.seconds());
  }

  [[nodiscard]] gpu::KernelUse kernel_use() const {
    return {.averaging = arguments_.steady,
            .side_by_side = arguments_.command == Command::simulate && !arguments_.steady};
  }

  void analyse() const {
    const auto extent = models_.size() > 1 ? report::Extent::brief : report::Extent::full;
    if (arguments_.command == Command::check) {
      output_.prepare();
      std::vector<CheckResult> results;
      std::ranges::transform(models_, std::back_inserter(results), check);
      deliver([&](std::size_t k) { return report::describe_check(models_[k], results[k]); }, {});
    } else if (arguments_.command == Command::transfer) {
      const TransferOptions options = transfer_options(arguments_, engine_, models_.front());
      output_.prepare();
      const Transfer result = transfer(models_, options);
      deliver([&](std::size_t k) { return report::describe_transfer(models_[k], result.box_models[k], options); },
              result.effort);
    } else if (arguments_.steady) {
      const SteadyOptions options = steady_options(arguments_, engine_);
      output_.prepare();
      const Simulation result = simulate_steady(models_, options);
      deliver([&](std::size_t k) { return report::describe_steady(models_[k], result.statistics[k], options, extent); },
              result.effort);
    } else {
      const SimulateOptions options = simulate_options(arguments_, engine_);
      output_.prepare();
      const Simulation result = simulate(models_, options);
      deliver(
          [&](std::size_t k) { return report::describe_simulation(models_[k], result.statistics[k], options, extent); },
          result.effort);
    }
  }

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
      models_.push_back(instantiate(file, settings));
      models_.back().variant = report::label_of(point);
    }
  }

  void deliver(const std::function<Report(std::size_t)>& describe, const Effort& effort) const {
    const double seconds = output_.seconds();
    std::vector<Report> reports;
    for (std::size_t k = 0; k < models_.size(); ++k) reports.push_back(describe(k));
    Report result = report::combine_sweep(std::move(reports), points_);
    result.warnings.insert(result.warnings.begin(), models_.front().warnings.begin(), models_.front().warnings.end());
    output_.deliver(result, effort, models_.front().name, seconds);
  }

  const Arguments& arguments_;
  ProgressBar bar_;
  EngineOptions engine_;
  Output output_;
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
