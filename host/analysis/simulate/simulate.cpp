#include "host/analysis/simulate/simulate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/analysis/library_call.hpp"
#include "host/analysis/simulate/grid_results.hpp"
#include "host/engine/compile/network_cache.hpp"
#include "host/engine/engine.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/reactions/rate_constants.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_options(std::span<const Model> models, std::size_t points, const SimulateOptions& options) {
  check_detail(options.detail);
  check_runs(options.runs, points);
  for (const Model& model : models) {
    if (options.per_agent) check_per_agent(model, options.times.size());
  }
  if (options.paths > options.runs) {
    throw InputError(fmt::format("`paths`: {} paths were asked for, but there are only {} runs; raise `runs`"_message,
                                 options.paths, options.runs));
  }
  const double cells = checked_means(models, options.times.size() * (points / models.size()));
  const auto details = static_cast<double>(options.detail.quantiles.size() + options.detail.histogram_bins);
  if (cells * details > 10 * most_cells) {
    throw InputError(fmt::format(
        "the quantiles and histograms would hold {:g} numbers; the limit is {:g}; ask for fewer `points`"_message,
        cells * details, 10 * most_cells));
  }
  if (const double values = cells * static_cast<double>(options.paths); values > 5 * most_cells) {
    throw InputError(
        fmt::format("`paths`: the paths would hold {:g} numbers; the limit is {:g}"_message, values, 5 * most_cells));
  }
}

/// The models as the steppers run them.
struct SteppedModels {
  SteppedModels(std::span<const Model> given, const SimulateOptions& options) : models(given) {
    const bool has_readings = !options.summaries.empty() || !options.observed.empty() || !options.noise.empty();
    if (has_readings || !options.transmissions.empty() || !given.front().drawn_start.empty() ||
        !given.front().swept_entries.empty()) {
      changed.assign(given.begin(), given.end());
      models = changed;
    }
    for (std::size_t k = 0; k < given.size(); ++k) {
      readings.push_back(has_readings ? Readings(changed[k], options) : Readings(given[k]));
      if (!changed.empty()) keep_rate_constants(changed[k]);
      if (!options.transmissions.empty()) log_transmissions(changed[k], options.transmissions);
    }
  }

  std::vector<Model> changed;  ///< none, if the given ones will do
  std::span<const Model> models;
  std::vector<Readings> readings;
};

Sharing sharing_of(GridResults& results, const SimulateOptions& options, bool keeps_values) {
  const std::uint64_t key = key_of("grid", options.paths, options.end_histogram);
  return {.role = JobRole::last,
          .tallies = [&results](Archive& archive) { results.tallies(archive); },
          .key = keeps_values ? key_of("values", key) : key};
}

Starts starts_of(const Model& model, const SweepTable& table) {
  const std::vector<double> state = model.initial_state();
  Starts starts{.width = model.state_size()};
  starts.listed.reserve(table.rows() * state.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    starts.listed.insert(starts.listed.end(), state.begin(), state.end());
    for (std::size_t k = 0; k < table.names.size(); ++k)
      starts.listed[(row * state.size()) + model.swept_entries[k]] = table[row][k];
    starts.end_list();
  }
  return starts;
}

std::string name_of_row(const SweepTable& table, std::size_t row) {
  std::string name;
  for (std::size_t k = 0; k < table.names.size(); ++k)
    name += fmt::format("{}{} = {:.6g}", k > 0 ? ", " : "", table.names[k], table[row][k]);
  return name;
}

/// Adds the warnings of the first row that has any, and says how many others do.
void warn_of_rows(const GridResults& results, const SweepTable& table, std::vector<std::string>& warnings) {
  std::vector<std::size_t> doubtful;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (results.is_doubtful(row)) doubtful.push_back(row);
  }
  if (doubtful.empty()) return;
  for (const std::string& warning : results.statistics(doubtful.front()).diagnostics.warnings)
    warnings.push_back(name_of_row(table, doubtful.front()) + ": " + warning);
  if (doubtful.size() > 1) {
    warnings.push_back(
        fmt::format("{} of the {} points have such values that are not finite", doubtful.size(), table.rows()));
  }
}

}  // namespace

Simulation simulate(std::span<const Model> models, const SimulateOptions& options, NetworkCache* cache,
                    Streams streams) {
  const std::vector<double> elapsed = elapsed_times(models, options.times);
  check_options(models, models.size(), options);
  SteppedModels stepped(models, options);
  GridResults results(stepped.models, std::move(stepped.readings), options,
                      {.points = models.size(), .keeps_values = false, .has_differences = streams == Streams::common});
  const ObserverFactory make_observer = [&] { return results.make_observer(); };
  const Sharing sharing = sharing_of(results, options, false);
  Outcome outcome{.diagnostics = std::vector<Diagnostics>(models.size())};
  Simulation simulation;
  if (models.front().as<abm::Rules>() != nullptr) {
    if (streams == Streams::common)
      throw InputError("`common-random-numbers`: time-stepping agents have none; leave the `option` out"_message);
    simulation.synthetic = abm::run_forward(models, options, make_observer, sharing, outcome.stats);
    outcome.is_partial = simulation.synthetic.empty();
  } else {
    NetworkCache own;
    const auto networks = (cache != nullptr && stepped.changed.empty() ? *cache : own)
                              .networks_of(stepped.models, options.engine,
                                           options.per_agent ? AgentOutput::states : AgentOutput::dropped);
    const Ensemble ensemble{.networks = *networks,
                            .groups = models.size(),
                            .runs = options.runs,
                            .times = elapsed,
                            .stride = widest_stride(models.size()),
                            .shares_streams = streams == Streams::common};
    outcome = run_ensemble(ensemble, options.engine, make_observer, sharing);
  }
  simulation.stats = outcome.stats;
  for (std::size_t m = 0; m < models.size() && !outcome.is_partial; ++m) {
    Statistics& statistics = simulation.statistics.emplace_back(results.statistics(m));
    const Diagnostics own = std::exchange(statistics.diagnostics, std::move(outcome.diagnostics[m]));
    std::ranges::copy(own.warnings, std::back_inserter(statistics.diagnostics.warnings));
    statistics.paths = results.take_paths(m);
    simulation.differences.push_back(results.differences(m));
  }
  return simulation;
}

TableSimulation simulate(const Model& model, const SweepTable& table, const SimulateOptions& options, Streams streams) {
  const std::vector<double> elapsed = elapsed_times(model, options.times);
  check_options({&model, 1}, table.rows(), options);
  SteppedModels stepped({&model, 1}, options);
  const GridResults::Plan plan{
      .points = table.rows(), .keeps_values = options.runs == 1, .has_differences = streams == Streams::common};
  const auto results = std::make_shared<GridResults>(stepped.models, std::move(stepped.readings), options, plan);
  const Network network = compile(stepped.models.front(), options.engine);
  const Starts starts = starts_of(stepped.models.front(), table);
  const Ensemble ensemble{.networks = {&network, 1},
                          .groups = table.rows(),
                          .runs = options.runs,
                          .times = elapsed,
                          .starts = &starts,
                          .stride = widest_stride(table.rows()),
                          .completes_starts = true,
                          .shares_streams = streams == Streams::common,
                          .name_of_group = [&](std::size_t row) { return name_of_row(table, row); }};
  Outcome outcome = run_ensemble(
      ensemble, options.engine, [&] { return results->make_observer(); },
      sharing_of(*results, options, plan.keeps_values));
  if (outcome.is_partial) return {.stats = outcome.stats};
  TableSimulation simulation{.results = results,
                             .means = results->means(),
                             .summary_means = results->summary_means(),
                             .diagnostics = std::move(outcome.diagnostics.front()),
                             .stats = outcome.stats};
  warn_of_rows(*results, table, simulation.diagnostics.warnings);
  return simulation;
}

Statistics TableSimulation::statistics(std::size_t row) const {
  Statistics own = results->statistics(row);
  own.paths = results->paths(row);
  own.diagnostics = diagnostics;
  return own;
}

std::vector<Difference> TableSimulation::differences(std::size_t row) const { return results->differences(row); }

std::vector<double> even_times(double until, std::uint64_t points) {
  return library_call([&] { return evenly_spaced_times(until, points); });
}

Statistics simulate(const ModelFile& model, const SimulateOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model, {}, Labels::off, queries_of(options));
    Simulation result = simulate({&loaded, 1}, options);
    finish_warnings(result.statistics.front().diagnostics.warnings, loaded, result.stats);
    return std::move(result.statistics.front());
  });
}

Statistics simulate_steady(const ModelFile& model, const SteadyOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model);
    Simulation result = simulate_steady({&loaded, 1}, options);
    finish_warnings(result.statistics.front().diagnostics.warnings, loaded, result.stats);
    return std::move(result.statistics.front());
  });
}

}  // namespace shoal
