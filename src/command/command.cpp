#include "src/command/command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "host/embedded.hpp"
#include "host/gpu/source.hpp"
#include "host/stepping/section.hpp"
#include "shoal/error.hpp"
#include "src/command/options.hpp"
#include "src/command/values.hpp"
#include "src/report/files.hpp"
#include "src/report/results.hpp"
#include "src/report/stepping_report.hpp"
#include "src/report/sweep.hpp"
#include "src/report/terminal.hpp"

namespace shoal::command {
namespace {

using report::Report;

/// With the seed, and without what writes files.
std::vector<std::string> repeating_words(const Arguments& arguments, std::uint64_t seed) {
  std::vector<std::string> words{"shoal"};
  for (std::size_t k = 1; k < arguments.words.size(); ++k) {
    const std::string& word = arguments.words[k];
    if (word == "--out") ++k;
    if (!word.starts_with("--out") && word != "--overwrite") words.push_back(word);
  }
  if (!arguments.seed && (arguments.command == Command::simulate || arguments.command == Command::transfer ||
                          arguments.command == Command::passage || arguments.command == Command::infer ||
                          arguments.command == Command::assimilate || arguments.simulate))
    words.insert(words.end(), {"--seed", std::to_string(seed)});
  if (arguments.paths && !arguments.json) words.emplace_back("--json");
  return words;
}

/// A little more than was asked for, which changes no number: a few paths, and the histograms at the end.
SimulateOptions with_sketches(SimulateOptions options, const Model& model) {
  const std::size_t names = model.species.size() + model.observables.size();
  if (options.paths == 0 && options.times.size() * names <= 1'000'000)
    options.paths = std::min<std::uint64_t>(5, options.runs);
  options.end_histogram = names <= 1000;
  return options;
}

/// A failure names the point of a sweep.
auto naming_point(const Model& model, auto solve) {
  try {
    return solve();
  } catch (const ComputationError& error) {
    if (model.variant.empty()) throw;
    throw ComputationError(fmt::format("{}: {}", model.variant, error.what()));
  }
}

auto solve_part(const std::vector<Model>& models, std::size_t k, auto options, auto solve) {
  options.monitor = for_part({.monitor = options.monitor}, k, models.size()).monitor;
  return naming_point(models[k], [&] { return solve(models[k], options); });
}

class Invocation {
 public:
  Invocation(const Arguments& arguments, const Caller& caller)
      : arguments_(arguments), caller_(caller), engine_(engine_options(arguments)) {
    engine_.monitor = caller.monitor;
  }

  report::Result run() {
    const auto start = std::chrono::steady_clock::now();
    result_.report = carry_out();
    result_.run.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    result_.run.command = shell_line(arguments_.words);
    result_.run.repeat = shell_line(repeating_words(arguments_, engine_.seed));
    result_.run.seed = engine_.seed;
    result_.data = std::make_shared<std::vector<std::shared_ptr<const void>>>(std::move(kept_));
    if (arguments_.out && arguments_.command != Command::convert)
      report::write_folder(*arguments_.out, result_, arguments_.overwrite);
    return std::move(result_);
  }

 private:
  /// For as long as the result lives.
  template <class Value>
  const Value& keep(Value value) {
    const auto stored = std::make_shared<const Value>(std::move(value));
    kept_.push_back(stored);
    return *stored;
  }

  Report carry_out() {
    switch (arguments_.command) {
      case Command::convert: return convert_model();
      case Command::models: return list_models();
      case Command::schema: return {.text = embedded::schema().front().text};
      case Command::devices: return report::describe_devices(keep(choose_processor(engine_)), keep(gpu::devices()));
      case Command::selftest: return test_gpus();
      default: break;
    }
    const std::vector<Model>& models = keep(load_models(cells_of(arguments_)));
    Report report =
        arguments_.print_kernel ? Report{.text = gpu::kernel_sources(models, engine_, kernel_use())} : analyse(models);
    report.warnings.insert(report.warnings.begin(), models.front().warnings.begin(), models.front().warnings.end());
    return report;
  }

  [[nodiscard]] ModelText model_text() const {
    return caller_.model_text ? ModelText{*caller_.model_text, arguments_.model} : find_model(arguments_.model);
  }

  [[nodiscard]] Report convert_model() const {
    Conversion conversion = convert(model_text(), convert_options(arguments_));
    if (!arguments_.out) return {.warnings = std::move(conversion.warnings), .text = std::move(conversion.text)};
    report::write_file(*arguments_.out, conversion.text, arguments_.overwrite);
    return {.headline = fmt::format("Wrote {} as {}", *arguments_.out,
                                    conversion.format == ModelFormat::json ? "JSON" : "SBML Level 3 Version 2"),
            .warnings = std::move(conversion.warnings)};
  }

  Report list_models() {
    const std::vector<std::string> names = library_names();
    std::vector<Model> models;
    for (std::size_t k = 0; k < names.size(); ++k)
      models.push_back(instantiate({embedded::models()[k].text, names[k]}));
    return report::describe_library(keep(std::move(models)));
  }

  Report test_gpus() {
    const std::vector<gpu::CardTrials>& results = keep(gpu::selftest(engine_));
    Report report = report::describe_selftest(results);
    if (std::ranges::any_of(results, &gpu::CardTrials::has_failed))
      throw ComputationError(report::terminal_text(report));
    return report;
  }

  [[nodiscard]] gpu::KernelUse kernel_use() const {
    return {.averaging = arguments_.steady,
            .side_by_side = arguments_.command == Command::simulate && !arguments_.steady};
  }

  /// Finds out before the work whether the files can be written.
  void prepare_output() const {
    if (arguments_.out) report::prepare_folder(*arguments_.out, arguments_.overwrite);
  }

  Report analyse(const std::vector<Model>& models) {
    const auto extent = models.size() > 1 ? report::Extent::brief : report::Extent::full;
    if (models.front().agents && !arguments_.bounds.empty()) {
      throw InputError(
          "--bound: individual agents have finitely many configurations, and need none; leave the flag out");
    }
    if (arguments_.command == Command::check) {
      prepare_output();
      return gather([&](std::size_t k) { return report::describe_check(models[k], keep(check(models[k]))); }, {});
    }
    if (arguments_.command == Command::transfer) {
      const TransferOptions& options = keep(transfer_options(arguments_, engine_, models.front()));
      prepare_output();
      const Transfer& result = keep(transfer(models, options));
      return gather([&](std::size_t k) { return report::describe_transfer(models[k], result.box_models[k], options); },
                    result.effort);
    }
    if (arguments_.command == Command::passage) return find_passages(models);
    if (arguments_.command == Command::infer) return infer_each(models, extent);
    if (arguments_.command == Command::assimilate) return assimilate_each(models, extent);
    if (arguments_.command == Command::meanfield) return approximate(models, extent);
    if (arguments_.command == Command::master)
      return solve_each(models, master_options(arguments_, engine_), solve_master, report::describe_master, extent);
    if (arguments_.command == Command::action)
      return solve_each(models, action_options(arguments_, engine_), least_action, report::describe_action, extent);
    return simulate_each(models, extent);
  }

  Report simulate_each(const std::vector<Model>& models, report::Extent extent) {
    if (arguments_.steady) {
      const SteadyOptions& options = keep(steady_options(arguments_, engine_));
      prepare_output();
      const Simulation& result = keep(simulate_steady(models, options));
      return gather(
          [&](std::size_t k) { return report::describe_steady(models[k], result.statistics[k], options, extent); },
          result.effort);
    }
    const SimulateOptions& options = keep(simulate_options(arguments_, engine_, models));
    const bool sketches = (arguments_.out || caller_.shows_figures) && arguments_.sweeps.empty();
    prepare_output();
    const Simulation& result = keep(simulate(models, sketches ? with_sketches(options, models.front()) : options));
    const auto describe = [&](std::size_t k) {
      Report report = report::describe_simulation(models[k], result.statistics[k], options, extent);
      if (models[k].stepping)
        report::add_synthetic(report, models[k], result.statistics[k], options, result.synthetic[k]);
      return report;
    };
    return gather(describe, result.effort);
  }

  Report find_passages(const std::vector<Model>& models) {
    const PassageOptions& options = keep(passage_options(arguments_, engine_, models.front()));
    prepare_output();
    const Passages& result = keep(passage(models, options));
    const auto describe = [&](std::size_t k) {
      Report report = report::describe_passage(models[k], result.passages[k], options);
      std::ranges::move(idle_flags(arguments_, result.passages[k].method), std::back_inserter(report.warnings));
      return report;
    };
    return gather(describe, result.effort);
  }

  /// For an analysis of data, which takes one model at a time. `solve(k, options)` gives a result with its effort.
  template <class Options>
  Report analyse_data(const std::vector<Model>& models, Options given, auto solve, auto describe) {
    const Options& options = keep(std::move(given));
    prepare_output();
    Effort effort;
    std::vector<Report> reports;
    for (std::size_t k = 0; k < models.size(); ++k) {
      Options own = options;
      own.engine = for_part(engine_, k, models.size());
      const auto& result = keep(naming_point(models[k], [&] { return solve(k, own); }));
      effort.add(result.effort);
      reports.push_back(describe(k, result, options));
    }
    return gather([&](std::size_t k) { return std::move(reports[k]); }, effort);
  }

  Report infer_each(const std::vector<Model>& models, report::Extent extent) {
    return analyse_data(
        models, infer_options(arguments_, engine_, caller_.data_text),
        [&](std::size_t k, const InferOptions& options) { return infer(result_.model.value(), settings_[k], options); },
        [&](std::size_t /*k*/, const auto& result, const auto& options) {
          return report::describe_inference(result, options, extent);
        });
  }

  Report assimilate_each(const std::vector<Model>& models, report::Extent extent) {
    return analyse_data(
        models, assimilate_options(arguments_, engine_, caller_.data_text),
        [&](std::size_t k, const AssimilateOptions& options) { return assimilate(models[k], options); },
        [&](std::size_t k, const auto& result, const auto& options) {
          return report::describe_assimilation(models[k], result, options, extent);
        });
  }

  Report approximate(const std::vector<Model>& models, report::Extent extent) {
    const MeanFieldOptions& options = keep(meanfield_options(arguments_, engine_));
    prepare_output();
    std::vector<MeanField> fields;
    for (std::size_t k = 0; k < models.size(); ++k) fields.push_back(solve_part(models, k, options, solve_mean_field));
    const Simulation* simulation = nullptr;
    std::uint64_t runs = 0;
    const std::vector<Model>& simulated =
        arguments_.simulate && arguments_.cells ? keep(load_models(std::nullopt)) : models;
    const auto simulate_by = [&](const auto& own, Simulation (*sample)(std::span<const Model>, decltype(own))) {
      simulation = &keep(sample(simulated, own));
      runs = own.runs;
    };
    if (arguments_.simulate && arguments_.steady) simulate_by(steady_options(arguments_, engine_), simulate_steady);
    if (arguments_.simulate && !arguments_.steady) simulate_by(simulate_options(arguments_, engine_, models), simulate);
    const auto describe = [&](std::size_t k) {
      const Statistics* sampled = simulation != nullptr ? &simulation->statistics[k] : nullptr;
      return report::describe_meanfield(
          models[k], keep(report::Approximation{std::move(fields[k]), sampled, runs, engine_, &simulated[k]}), options,
          extent);
    };
    return gather(describe, simulation != nullptr ? simulation->effort : Effort{});
  }

  /// For an analysis that runs no trajectories.
  template <class Options>
  Report solve_each(const std::vector<Model>& models, Options given, auto solve, auto describe, report::Extent extent) {
    const Options& options = keep(std::move(given));
    prepare_output();
    return gather(
        [&](std::size_t k) {
          return describe(models[k], keep(solve_part(models, k, options, solve)), options, extent);
        },
        {});
  }

  std::vector<Model> load_models(std::optional<std::uint32_t> cells) {
    const ModelText text = model_text();
    const ModelFile& file = result_.model.emplace(text.text, text.source);
    const std::vector<Setting> fixed = read_settings(arguments_.settings);
    std::vector<Model> models;
    points_.clear();
    settings_.clear();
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
      models.push_back(instantiate(file, settings, Labels::off, queries_of(arguments_), cells));
      if (const auto limit = limit_of(arguments_)) abm::replace_limit(models.back(), *limit);
      models.back().variant = report::label_of(point);
      settings_.push_back(std::move(settings));
    }
    result_.model_name = models.front().name;
    return models;
  }

  Report gather(const std::function<Report(std::size_t)>& describe, const Effort& effort) {
    result_.run.effort = effort;
    std::vector<Report> reports;
    for (std::size_t k = 0; k < points_.size(); ++k) reports.push_back(describe(k));
    return report::combine_sweep(std::move(reports), points_);
  }

  const Arguments& arguments_;
  const Caller& caller_;
  EngineOptions engine_;
  std::vector<report::SweepPoint> points_;
  std::vector<std::vector<Setting>> settings_;  ///< by point
  std::vector<std::shared_ptr<const void>> kept_;
  report::Result result_;
};

}  // namespace

report::Result run_command(const Arguments& arguments, const Caller& caller) {
  return Invocation(arguments, caller).run();
}

}  // namespace shoal::command
