#include "src/commands/common/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/checks/output_limits.hpp"
#include "host/model/stepping/rules.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/options.hpp"
#include "src/commands/common/values.hpp"
#include "src/commands/compare/report.hpp"
#include "src/commands/describe/results.hpp"
#include "src/commands/describe/stepping_report.hpp"
#include "src/report/files.hpp"

namespace shoal::command {
namespace {

using report::Report;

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

void check_sweep_size(const Model& first, std::size_t points) {
  constexpr double most_operations = 2e8;
  if (static_cast<double>(first.graph.size()) * static_cast<double>(points) <= most_operations) return;
  throw InputError(
      fmt::format("--sweep: {} points of a model with {} operations are too many; the limit is {:g} in all", points,
                  first.graph.size(), most_operations));
}

class Analysis {
 public:
  Analysis(const Task& task, ResultStore& keep, RunStats& stats) : task_(task), keep_(keep), stats_(stats) {}

  Report run() {
    const std::vector<Model>& models = task_.points.models;
    const auto extent = models.size() > 1 ? report::Extent::brief : report::Extent::full;
    if (models.front().as<Population>() != nullptr && !arguments_.bounds.empty()) {
      throw InputError(
          "--bound: individual agents have finitely many configurations, and need none; leave the flag out");
    }
    if (arguments_.points) checked_means(models, read_count("--points", *arguments_.points));
    if (arguments_.command == Command::check) {
      prepare_output();
      return gather([&](std::size_t k) { return report::describe_check(models[k], keep_(check(models[k]))); }, {});
    }
    if (arguments_.command == Command::transfer) {
      const TransferOptions& options = keep_(transfer_options(arguments_, task_.engine, models.front()));
      prepare_output();
      const Transfer& result = keep_(transfer(models, options));
      Report report =
          gather([&](std::size_t k) { return report::describe_transfer(models[k], result.box_models[k], options); },
                 result.stats);
      if (options.is_exact && arguments_.runs) report.warnings.emplace_back("--runs has no effect on this method");
      return report;
    }
    if (arguments_.command == Command::passage) return find_passages(models);
    if (arguments_.command == Command::compare) return compare_methods(models);
    if (arguments_.command == Command::infer) return infer_each(models, extent);
    if (arguments_.command == Command::assimilate) return assimilate_each(models, extent);
    if (arguments_.command == Command::meanfield) return approximate(models, extent);
    if (arguments_.command == Command::master) {
      return solve_each(models, master_options(arguments_, task_.engine), solve_master, report::describe_master,
                        extent);
    }
    if (arguments_.command == Command::action) {
      return solve_each(models, action_options(arguments_, task_.engine), least_action, report::describe_action,
                        extent);
    }
    return simulate_each(models, extent);
  }

 private:
  /// Finds out before the work whether the files, of at least so many bytes, can be written.
  void prepare_output(double bytes = 0) const {
    if (arguments_.out && !task_.is_partial)
      report::prepare_folder(*arguments_.out, arguments_.overwrite, task_.inputs, bytes);
  }

  Report simulate_each(const std::vector<Model>& models, report::Extent extent) {
    if (arguments_.steady) {
      const SteadyOptions& options = keep_(steady_options(arguments_, task_.engine));
      prepare_output();
      const Simulation& result = keep_(simulate_steady(models, options));
      return gather(
          [&](std::size_t k) { return report::describe_steady(models[k], result.statistics[k], options, extent); },
          result.stats);
    }
    const SimulateOptions& options = keep_(simulate_options(arguments_, task_.engine, models));
    const bool sketches = task_.may_show_figures && arguments_.sweeps.empty();
    prepare_output(checked_means(models, options.times.size()) * (16 + (10 * static_cast<double>(options.paths))));
    const Simulation& result = keep_(simulate(models, sketches ? with_sketches(options, models.front()) : options));
    const auto describe = [&](std::size_t k) {
      Report report = report::describe_simulation(models[k], result.statistics[k], options, extent);
      if (models[k].as<abm::Rules>() != nullptr)
        report::add_synthetic(report, models[k], result.statistics[k], options, result.synthetic[k]);
      return report;
    };
    return gather(describe, result.stats);
  }

  Report find_passages(const std::vector<Model>& models) {
    PassageOptions given = passage_options(arguments_, task_.engine, models.front());
    given.engine.notice = task_.notice;
    const PassageOptions& options = keep_(std::move(given));
    prepare_output();
    const Passages& result = keep_(passage(models, options));
    const auto describe = [&](std::size_t k) {
      Report report = report::describe_passage(models[k], result.passages[k], options);
      std::ranges::move(idle_flags(arguments_, result.passages[k].method), std::back_inserter(report.warnings));
      return report;
    };
    return gather(describe, result.stats);
  }

  Report compare_methods(const std::vector<Model>& models) {
    const CompareOptions& options = keep_(compare_options(arguments_, task_.engine, models.front()));
    for (const Model& model : models) check_options(model, options);
    prepare_output();
    std::vector<Comparison> results;
    for (std::size_t k = 0; k < models.size(); ++k) {
      CompareOptions own = options;
      own.engine = for_part(task_.engine, k, models.size());
      own.engine.seed += k;
      results.push_back(naming_point(models[k], [&] { return compare(models[k], own); }));
      stats_.add(results.back().stats);
    }
    return report::describe_comparison(models.front(), keep_(std::move(results)), task_.points.values, options);
  }

  /// For an analysis of data, which takes one model at a time. `solve(k, options)` gives a result with its effort.
  template <class Options>
  Report analyse_data(const std::vector<Model>& models, Options given, auto solve, auto describe) {
    const Options& options = keep_(std::move(given));
    prepare_output();
    RunStats stats;
    std::vector<Report> reports;
    for (std::size_t k = 0; k < models.size(); ++k) {
      Options own = options;
      own.engine = for_part(task_.engine, k, models.size());
      const auto& result = keep_(naming_point(models[k], [&] { return solve(k, own); }));
      stats.add(result.stats);
      if (!task_.is_partial) reports.push_back(describe(k, result, options));
    }
    return gather([&](std::size_t k) { return std::move(reports[k]); }, stats);
  }

  Report infer_each(const std::vector<Model>& models, report::Extent extent) {
    InferOptions given = infer_options(arguments_, task_.engine, task_.data);
    given.engine.notice = task_.notice;
    return analyse_data(
        models, std::move(given),
        [&](std::size_t k, const InferOptions& options) {
          return infer(task_.file, task_.points.settings[k], options);
        },
        [&](std::size_t /*k*/, const auto& result, const auto& options) {
          return report::describe_inference(result, options, extent);
        });
  }

  Report assimilate_each(const std::vector<Model>& models, report::Extent extent) {
    return analyse_data(
        models, assimilate_options(arguments_, task_.engine, task_.data),
        [&](std::size_t k, const AssimilateOptions& options) { return assimilate(models[k], options); },
        [&](std::size_t k, const auto& result, const auto& options) {
          return report::describe_assimilation(models[k], result, options, extent);
        });
  }

  Report approximate(const std::vector<Model>& models, report::Extent extent) {
    const MeanFieldOptions& options = keep_(meanfield_options(arguments_, task_.engine));
    prepare_output();
    std::vector<MeanField> fields;
    for (std::size_t k = 0; k < models.size(); ++k) fields.push_back(solve_part(models, k, options, solve_mean_field));
    const Simulation* simulation = nullptr;
    std::uint64_t runs = 0;
    const std::vector<Model>& simulated =
        arguments_.simulate && arguments_.cells ? keep_(Points(task_.file, arguments_, std::nullopt)).models : models;
    const auto simulate_by = [&](const auto& own, Simulation (*sample)(std::span<const Model>, decltype(own))) {
      simulation = &keep_(sample(simulated, own));
      runs = own.runs;
    };
    if (arguments_.simulate && arguments_.steady)
      simulate_by(steady_options(arguments_, task_.engine), simulate_steady);
    if (arguments_.simulate && !arguments_.steady)
      simulate_by(simulate_options(arguments_, task_.engine, models), simulate);
    const auto describe = [&](std::size_t k) {
      const Statistics* sampled = simulation != nullptr ? &simulation->statistics[k] : nullptr;
      return report::describe_meanfield(
          models[k], keep_(report::Approximation{std::move(fields[k]), sampled, runs, task_.engine, &simulated[k]}),
          options, extent);
    };
    return gather(describe, simulation != nullptr ? simulation->stats : RunStats{});
  }

  /// For an analysis that runs no trajectories.
  template <class Options>
  Report solve_each(const std::vector<Model>& models, Options given, auto solve, auto describe, report::Extent extent) {
    const Options& options = keep_(std::move(given));
    prepare_output();
    return gather(
        [&](std::size_t k) {
          return describe(models[k], keep_(solve_part(models, k, options, solve)), options, extent);
        },
        {});
  }

  Report gather(const std::function<Report(std::size_t)>& describe, const RunStats& stats) {
    stats_ = stats;
    if (task_.is_partial) return {};
    std::vector<Report> reports;
    for (std::size_t k = 0; k < task_.points.values.size(); ++k) reports.push_back(describe(k));
    return report::combine_sweep(std::move(reports), task_.points.values);
  }

  const Task& task_;
  const Arguments& arguments_ = task_.arguments;
  ResultStore& keep_;
  RunStats& stats_;
};

}  // namespace

Points::Points(const ModelFile& file, const Arguments& arguments, std::optional<std::uint32_t> cells) {
  const std::vector<Setting> fixed = read_settings(arguments.settings);
  const std::vector<std::vector<Setting>> sweep = read_sweeps(arguments.sweeps);
  for (const std::vector<Setting>& swept : sweep) {
    std::vector<Setting> own = fixed;
    report::SweepPoint& point = values.emplace_back();
    for (const Setting& setting : swept) {
      if (std::ranges::count(fixed, setting.name, &Setting::name) > 0) {
        throw InputError(fmt::format("--sweep: '{}' is also given by --set; keep one of them", setting.name));
      }
      own.push_back(setting);
      point.emplace_back(setting.name, read_number(setting.option, setting.value));
    }
    models.push_back(instantiate(file, own, Labels::off, queries_of(arguments), cells));
    if (const auto limit = limit_of(arguments)) abm::replace_limit(models.back(), *limit);
    models.back().variant = report::label_of(point);
    settings.push_back(std::move(own));
    check_sweep_size(models.front(), sweep.size());
  }
}

Report analyse(const Task& task, ResultStore& keep, RunStats& stats) { return Analysis(task, keep, stats).run(); }

}  // namespace shoal::command
