// `shoal simulate`: its options, and how it is carried out.
#include <cmath>

#include "host/analysis/meanfield/meanfield.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/stepping/dynamics.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/stepping_report.hpp"
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"
#include "src/commands/simulate/report.hpp"
#include "src/commands/simulate/run_report.hpp"
#include "src/commands/simulate/spectra_report.hpp"

namespace shoal::command {
namespace {

/// Adds what the figures show, which changes no number: a few paths, and the histograms at the last time.
SimulateOptions with_figure_data(SimulateOptions options, const Model& model) {
  const std::size_t names = model.species.size() + model.observables.size();
  if (options.paths == 0 && options.times.size() * names <= 1'000'000)
    options.paths = std::min<std::uint64_t>(5, options.runs);
  options.end_histogram = names <= 1000;
  return options;
}

/// A column with no "=" shows what it is called.
NamedFormula read_column(std::string_view option, std::string_view text) {
  const std::string name(trimmed(text));
  return text.find('=') == std::string_view::npos ? NamedFormula{name, name} : read_named_formula(option, text);
}

class SimulateCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    time_.declare(options, "Report long-run time averages");
    options.value(type::large_count, "runs R", runs_, "Trajectories (default 1000; with `steady` 128)"_message);
    options.value(type::numbers, "quantiles P1,P2", options_.detail.quantiles,
                  "Also report these quantiles, such as 0.05,0.5,0.95");
    options.optional_value(type::small_count, "histogram [BINS]", options_.detail.histogram_bins, 64,
                           "Also report histograms, of at most BINS bins (default 64)");
    options.value(type::count, "paths K", options_.paths, "Keep the first K trajectories, for `out` or `json`"_message)
        .python_help = "Keep the first K trajectories";
    options.value(
        type::number, "accuracy E", accuracy_,
        "With `steady`: run until the standard errors are this small, relatively (default: 0.001, within seconds)"_message);
    options.optional_value(type::numbers, "spectrum [W1,W2]", frequencies_, {},
                           "With `steady`: also estimate power spectra, at these angular frequencies if any"_message);
    options.repeated(ValueType<NamedFormula>{read_named_formula, "Distributions"}, "summary NAME=EXPRESSION",
                     options_.summaries,
                     "One number for each run, from its final state, highest(x), lowest(x), time_of_highest(x), "
                     "integral(x), first_time(condition) and new(NAME)");
    options.repeated(
        ValueType<NamedFormula>{read_column, "Distributions"}, "observe COLUMN=WHAT", options_.observed,
        "A column of synthetic data: an expression, or new(NAME) for the incidence since the output before");
    options.repeated(type::distribution, "noise [COLUMN=]DIST", options_.noise,
                     "The observation model of all columns or of one, such as poisson or cases=binomial:0.5");
    options.toggle("common-random-numbers", has_common_streams_,
                   "Give all points of a sweep the same random numbers, and report their differences from the first");
    declare_per_agent(options, options_.per_agent);
    options.value(type::names, "transmissions STATES", options_.transmissions,
                  "For individual agents: record who infects whom, given all the infected states, such as E,I");
    declare_limit(options, request.limit);
    declare_model(options);
    declare_stepper(options,
                    "Gillespie's exact method (default), tau-leaping, the Langevin SDE, Euler-multinomial steps, or a "
                    "hybrid of exact jumps and the SDE");
    declare_steps(options);
    declare_running(options, {.computing = true, .checkpoints = true, .shards = true});
  }

  [[nodiscard]] bool shares_work() const override { return !prints_kernel; }
  [[nodiscard]] bool may_stall() const override { return engine.device == Device::cuda; }

 protected:
  void check() override {
    ModelCommand::check();
    check_step_options("method");
    for (const char* option : {"accuracy", "spectrum"}) {
      if (call().has(option) && !time_.steady)
        throw InputError(fmt::format("{}: it is for the long run; add `steady`"_message, marked_option(option)));
    }
    for (const char* option : {"summary", "observe", "noise", "common-random-numbers", "transmissions"})
      reject_both("steady", option);
    if (has_common_streams_ && !request.is_sweep())
      throw InputError("`common-random-numbers`: there is only one point; add `sweep` or `sweep-file`"_message);
    request.queries = queries_of(options_);
    request.takes_whole_table = !time_.steady && !options_.per_agent && options_.transmissions.empty();
  }

  [[nodiscard]] std::optional<gpu::KernelUse> kernel_use() const override {
    return gpu::KernelUse{.averaging = time_.steady, .side_by_side = !time_.steady};
  }

  [[nodiscard]] std::string_view obstacle_to_shards() const override {
    if (frequencies_) return "`spectrum` samples its paths after the time average is known; use mpirun"_message;
    return time_.steady && !time_.until
               ? "`steady` finds the length of its runs from all of them; give it with `until`"_message
               : "";
  }

  [[nodiscard]] std::uint64_t usual_runs() const override {
    return time_.steady ? SteadyOptions().runs : std::max(SimulateOptions().runs, options_.paths);
  }

  report::Report analyse() override {
    options_.runs = runs_.value_or(usual_runs());
    options_.engine = engine;
    return time_.steady ? average_over_time() : follow_in_time();
  }

 private:
  report::Report average_over_time() {
    const SteadyOptions& options = keep(SteadyOptions{time_.until, options_.runs, options_.detail, engine,
                                                      options_.per_agent, accuracy_, frequencies_});
    prepare_output();
    const Simulation& result = keep(simulate_steady(models(), options));
    stats = result.stats;
    return gather([&](std::size_t k) {
      report::Report report = report::describe_steady(models()[k], result.statistics[k], options, extent());
      if (frequencies_) add_spectra(models()[k], result.statistics[k], report);
      return report;
    });
  }

  /// Sets the spectra of the linear noise approximation beside them, if the model has any.
  void add_spectra(const Model& model, const Statistics& statistics, report::Report& report) {
    std::vector<std::vector<double>> linear;
    const auto go_without = [&](const char* reason) {
      report.warnings.push_back(fmt::format("the mean field has no spectrum to compare with: {}", reason));
    };
    try {
      linear = solve_mean_field(model, {.order = 1,
                                        .frequencies = statistics.spectra.frequencies,
                                        .monitor = engine.monitor,
                                        .device = Device::cpu})
                   .spectra;
    } catch (const InputError& error) {
      go_without(error.what());
    } catch (const ComputationError& error) {
      go_without(error.what());
    }
    report::add_spectra(report, statistics, keep(std::move(linear)));
  }

  report::Report follow_in_time() {
    const bool takes_steps = models().front().as<abm::Rules>() != nullptr;
    if (traits_of(engine.method).has_equal_steps) keep_outputs_a_step_apart();
    options_.times = takes_steps && !time_.times ? times_of_steps() : time_.list(call(), models());
    const Streams streams = has_common_streams_ ? Streams::common : Streams::independent;
    if (points->table) return follow_table(*points->table, streams);
    prepare_output(checked_means(models(), options_.times.size()) * (16 + (10 * static_cast<double>(options_.paths))));
    const bool has_figures = may_show_figures && !request.is_sweep();
    const Simulation& result =
        keep(simulate(models(), has_figures ? with_figure_data(options_, models().front()) : options_,
                      points->networks.get(), streams));
    stats = result.stats;
    return gather([&](std::size_t k) {
      report::Report report = report::describe_simulation(models()[k], result.statistics[k], options_, extent());
      report::add_differences(report, result.differences[k], options_);
      if (takes_steps) report::add_synthetic(report, models()[k], result.statistics[k], options_, result.synthetic[k]);
      return report;
    });
  }

  report::Report follow_table(const SweepTable& table, Streams streams) {
    prepare_output(16 * checked_means(models(), table.rows() * options_.times.size()));
    const TableSimulation& result = keep(simulate(models().front(), table, options_, streams));
    stats = result.stats;
    return result.results ? report::describe_table(models().front(), table, result, options_) : report::Report();
  }

  /// Each output ends a step, so by default they must not cut the steps short.
  void keep_outputs_a_step_apart() {
    const double dt = engine.dt.value_or(0);
    if (time_.points || !time_.until || !(dt > 0)) return;
    const double steps = std::max(std::ceil(((*time_.until - models().front().initial_time) / dt) - 1e-6), 1.0);
    std::uint64_t gaps = 100;
    while (gaps > 1 && std::fmod(steps, static_cast<double>(gaps)) != 0) --gaps;
    // Over very many steps it matters little that they are a bit shorter.
    time_.points =
        1 + (gaps >= 10 || steps < 100 ? gaps : static_cast<std::uint64_t>(std::clamp(steps / 100, 10.0, 100.0)));
  }

  /// Time-stepping agents are reported at every step, unless the options say otherwise.
  [[nodiscard]] std::vector<double> times_of_steps() const {
    if (time_.points) checked_means(models(), *time_.points);
    const int steps = abm::steps_of(models().front(), time_.until);
    if (std::ranges::any_of(models(), [&](const Model& model) { return abm::steps_of(model, time_.until) != steps; }))
      throw InputError("`sweep`: its points differ in their steps, but must share their times; add `until T`"_message);
    return evenly_spaced_times(steps, time_.points.value_or(steps + 1));
  }

  TimeOptions time_;
  std::optional<std::uint64_t> runs_;
  std::optional<double> accuracy_;
  std::optional<std::vector<double>> frequencies_;
  SimulateOptions options_;
  bool has_common_streams_ = false;
};

}  // namespace

const CommandInfo simulate_info{
    .name = "simulate",
    .summary = "Statistics of many trajectories, over time or in the long run",
    .examples = R"(Examples:
  shoal simulate sir --until 100 --runs 10000
  shoal simulate schloegl --times 1,10 --quantiles 0.05,0.5,0.95 --histogram
  shoal simulate lotka-volterra --until 20 --paths 5 --out results
  shoal simulate sis --until 20 --method tau --sweep N=1e4,1e5 --sweep R0=1.5,2
  shoal simulate sir --until 200 --summary 'peak=highest(I)' --summary size=R
  shoal simulate two-choice --steady
  shoal simulate predator-prey-grid --limit none --out results)",
    .python_example = R"py(result = shoal.simulate("sir", until=100, quantiles=[0.05, 0.5, 0.95], set={"beta": 0.4})
median_infected = result.quantiles[0.5]["I"])py",
    .python_result = "Simulation",
    .make = make_command<SimulateCommand>};

}  // namespace shoal::command
