// Finds how long the runs of a time average must be, by repeating them at growing lengths. The budget
// counts steps, not seconds, so that one seed gives one result on every machine.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/simulate/agent_tally.hpp"
#include "host/analysis/simulate/power_spectra.hpp"
#include "host/analysis/simulate/tally.hpp"
#include "host/analysis/simulate/time_average.hpp"
#include "host/engine/engine.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The steps that take about three seconds on two cores, or a hundred times as long for an accuracy that is asked for.
double step_budget(const Network& network, const SteadyOptions& options) {
  const double work = options.accuracy ? 6e11 : 6e9;
  const double cost = network.structure.step_cost();
  if (network.structure.agents)
    return std::min(work / cost * std::max(1.0, static_cast<double>(options.runs) / 128), 1e18);
  // Few runs leave lanes idle, and more than usual must not come at the cost of their length.
  const auto runs = static_cast<double>(options.runs);
  return std::min(work / cost * std::max(std::min(1.0, runs / 64), runs / 128), 1e18);
}

/// Long enough for some dozens of steps.
double first_length(const Model& model, const EngineOptions& engine) {
  Graph graph = model.graph;
  if (const std::optional<double> step = model.step_length()) return std::exp2(std::ceil(std::log2(64 * *step)));
  double total = 0;
  for (const Reaction& reaction : model.reactions)
    total += propensity(graph, model, reaction, Counts::real).node().value;
  const double step = engine.dt.value_or(total > 0 && std::isfinite(total) ? 1 / total : 1);
  return std::exp2(std::ceil(std::log2(64 * step)));
}

/// The names that are in each kind of trouble after a round.
struct Assessment {
  std::vector<std::string> invalid;
  std::vector<std::string> drifting;
  std::vector<std::string> unmixed;
  std::vector<std::string> still;  ///< species that reactions could change, but did not
  bool all_constant = true;
  double worst_error = 0;  ///< relative, but absolute for the probabilities of single agents

  [[nodiscard]] bool settled() const { return drifting.empty() && (unmixed.empty() || all_constant); }
};

Assessment assess(const AveragingRound& round, const Network& network, const SteadyOptions& options) {
  const std::vector<std::string> names = network.model->reported_names();
  const std::vector<int>& changes = network.structure.changes.begin;
  Assessment assessment;
  for (std::size_t q = 0; q < names.size(); ++q) {
    const TimeAverage& average = round.averages[q];
    if (std::isnan(average.summary.mean)) {
      assessment.invalid.push_back(names[q]);
      continue;
    }
    if (average.is_drifting) assessment.drifting.push_back(names[q]);
    if (!average.is_mixed) assessment.unmixed.push_back(names[q]);
    if (average.is_constant && q + 1 < changes.size() && changes[q] < changes[q + 1])
      assessment.still.push_back(names[q]);
    assessment.all_constant = assessment.all_constant && average.is_constant;
    const double error = average.summary.standard_error / std::abs(average.summary.mean);
    assessment.worst_error = std::fmax(assessment.worst_error, error);  // ignores 0 / 0
  }
  if (options.per_agent && !continues_first_format(options.engine))
    assessment.worst_error = std::fmax(assessment.worst_error, std::ranges::max(round.agents.standard_error));
  return assessment;
}

void add_warnings(const Assessment& assessment, double length, std::vector<std::string>& warnings) {
  const auto warn_of = [&](const std::vector<std::string>& names, std::string_view trouble) {
    if (!names.empty()) warnings.push_back(fmt::format("{}: {}", list_some(names, 5), trouble));
  };
  const std::string longer = fmt::format("try an `until` well above {:g}"_message, length);
  warn_of(assessment.invalid, "NaN or infinite at times, so there is no average; guard it with if(...)");
  warn_of(assessment.drifting,
          "still drifting, so this is not a steady state and the error bars do not hold; " + longer);
  if (assessment.all_constant) {
    warn_of(assessment.unmixed,
            "the runs came to rest in different states, so this is a mean over where they ended; more `runs` "
            "make it more precise"_message);
    return;
  }
  warn_of(assessment.unmixed,
          "the runs have not mixed: each stays near a mean of its own, so the result may depend on the initial state "
          "and the error bars do not hold; " +
              longer + ", or shoal transfer");
  warn_of(assessment.still,
          fmt::format("never changed while being averaged; a process slower than {:g} would not show", length));
}

/// Returns the last round that was completed, and adds the effort of all of them.
AveragingRound lengthen_until_settled(const Network& network, std::uint64_t first_trajectory, SteadyOptions options,
                                      RunStats& stats) {
  const double budget = step_budget(network, options);
  const double target_error = options.accuracy.value_or(1e-3);
  double length = first_length(*network.model, options.engine);
  const double longest = std::min(length * 1e18, 1e30);
  const Monitor monitor = options.engine.monitor;
  double spent = 0;
  double expected = 0;
  if (monitor)
    options.engine.monitor = [&](double done) { return monitor(std::min(1.0, (spent + (done * expected)) / budget)); };

  AveragingRound best{};
  bool at_rest = false;
  while (length <= longest) {
    const auto allowed = static_cast<std::uint64_t>((2 * budget) - spent);
    AveragingRound round = average_over_time(
        network, {.length = length, .step_budget = allowed, .first_trajectory = first_trajectory}, options);
    stats.add(round.stats);
    if (round.averages.empty()) break;
    const auto steps = static_cast<double>(round.stats.steps);
    spent += steps;
    const Assessment assessment = assess(round, network, options);
    // Runs that have come to rest are cheap to lengthen, in case something slow is left, but say nothing new.
    if (!at_rest || round.stats.steps != best.stats.steps) best = std::move(round);
    at_rest = assessment.all_constant && assessment.drifting.empty();

    const bool only_noise_left = assessment.settled() && assessment.still.empty();
    if (only_noise_left && assessment.worst_error <= target_error) break;
    const double wanted = only_noise_left ? 1.2 * std::pow(assessment.worst_error / target_error, 2) : 4;
    const double affordable = (budget - spent) / std::max(steps, 1.0);
    if (affordable < 1.5) break;
    // One long last round wastes less than several of middling length.
    double growth = std::min(std::clamp(wanted, 2.0, 64.0), affordable);
    if (affordable < 3 * growth && wanted > 2 * growth) growth = affordable;
    length = std::stod(fmt::format("{:.2g}", length * growth));
    expected = steps * growth;
  }
  if (best.averages.empty()) {
    throw ComputationError(
        "even the shortest runs take too many steps for `steady` to choose their length; give `until`"_message);
  }
  return best;
}

void check_model(const Model& model, const SteadyOptions& options) {
  for (const Quantity& observable : model.observables) {
    if (!model.graph[observable.node].reads_time) continue;
    throw InputError(fmt::format("{}: '{}' reads the time, so `steady` cannot average it; leave it out"_message,
                                 observable.place, observable.name));
  }
  if (options.frequencies && traits_of(options.engine.method).has_equal_steps) {
    throw InputError(
        "`spectrum`: its samples would cut the Euler-multinomial steps short; use another `method`"_message);
  }
  if (const auto draw = first_use(model, Addition::drawn_start); draw && options.runs < fewest_batches) {
    throw InputError(fmt::format(
        "{}, so the error of `steady` must come from the scatter between runs; take at least {} `runs`"_message, *draw,
        fewest_batches));
  }
  if (model.depends_on_time() && !options.until) {
    throw InputError(
        fmt::format("{}: the model depends on the time, so `steady` cannot tell when it has settled; give the length "
                    "of the runs with `until`"_message,
                    model.source));
  }
}

}  // namespace

Simulation simulate_steady(std::span<const Model> models, const SteadyOptions& options) {
  check_detail(options.detail);
  check_runs(options.runs, models.size());
  if (options.frequencies) check_frequencies(*options.frequencies);
  if (options.accuracy && options.until)
    throw InputError("`accuracy`: it sets the length of the runs, as `until` does; keep one of them"_message);
  if (options.accuracy && !(*options.accuracy > 0 && *options.accuracy < 1))
    throw InputError(fmt::format("`accuracy`: it must be between 0 and 1, not {}"_message, *options.accuracy));
  std::vector<Network> networks;
  for (const Model& model : models) {
    require_kind(model, Takes::all_but_stepping_agents, "`steady`"_message);
    check_model(model, options);
    if (options.per_agent) check_per_agent(model, 1);
    networks.push_back(compile(model, options.engine, options.per_agent ? AgentOutput::states : AgentOutput::dropped));
  }

  Simulation simulation;
  for (std::size_t m = 0; m < models.size(); ++m) {
    SteadyOptions part = options;
    part.engine = for_part(options.engine, m, models.size());
    const std::uint64_t first_trajectory = m * widest_stride(models.size());
    AveragingRound round{};
    if (options.until) {
      const RoundPlan plan{.length = *options.until,
                           .step_budget = std::numeric_limits<std::uint64_t>::max(),
                           .first_trajectory = first_trajectory};
      round = average_over_time(networks[m], plan, part);
      simulation.stats.add(round.stats);
      if (round.averages.empty()) continue;
    } else {
      round = lengthen_until_settled(networks[m], first_trajectory, part, simulation.stats);
    }

    const Assessment assessment = assess(round, networks[m], options);
    Statistics& statistics = simulation.statistics.emplace_back();
    statistics.names = models[m].reported_names();
    statistics.summaries.emplace_back();
    for (TimeAverage& average : round.averages) statistics.summaries[0].push_back(std::move(average.summary));
    statistics.averaging = {.from = round.length / 4, .until = round.length, .settled = assessment.settled()};
    statistics.agents = std::move(round.agents);
    statistics.diagnostics = std::move(round.diagnostics);
    add_warnings(assessment, round.length, statistics.diagnostics.warnings);
    if (assessment.worst_error > 1.2 * options.accuracy.value_or(assessment.worst_error)) {
      statistics.diagnostics.warnings.push_back(
          fmt::format("the largest error is still {:.2g} after some minutes' work; more `runs` allow more"_message,
                      assessment.worst_error));
    }
    if (options.frequencies) statistics.spectra = power_spectra(models[m], statistics, part, simulation.stats);
  }
  return simulation;
}

}  // namespace shoal
