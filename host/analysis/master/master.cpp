#include "host/analysis/master/master.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/analysis/library_call.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/methods/projection/long_run.hpp"
#include "host/methods/projection/marginals.hpp"
#include "host/methods/projection/time_course.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"

namespace shoal {
namespace {

/// Refuses a result that would not fit into memory, as soon as the distributions so far show it.
void check_stored_values(double stored, double in_last_row, double rows_left) {
  constexpr double most_listed = 2e7;
  if (stored + (0.25 * in_last_row * rows_left) <= most_listed) return;
  throw InputError(
      fmt::format("`points`: the distributions at so many times would hold over {:g} probabilities, which is the "
                  "limit; ask for fewer times"_message,
                  most_listed));
}

/// Gives the multiplications that it took.
double follow_in_time(const Model& model, Truncation& truncation, const MasterOptions& options,
                      MasterSolution& result) {
  if (const std::optional<std::string> obstacle = obstacle_to_time_course(model)) throw InputError(*obstacle);
  MasterOptions elapsed = options;
  elapsed.times = elapsed_times(model, options.times);
  std::ranges::move(warnings_of_series(model, elapsed.times.back()), std::back_inserter(result.warnings));
  TimeCourse course(model, truncation, elapsed);
  std::optional<Marginals> marginals;
  double stored = 0;
  for (const double time : elapsed.times) {
    const std::size_t restarts = course.restarts();
    course.advance_to(time);
    const std::vector<double>& distribution = course.distribution();
    if (std::accumulate(distribution.begin(), distribution.end(), 0.0) < 1e-9) {
      throw ComputationError(
          fmt::format("`bound`: by the time {} the process has all but surely left {}; raise the bound"_message,
                      options.times[result.marginals.size()], describe(truncation.bounds())));
    }
    if (!marginals || course.restarts() != restarts) marginals.emplace(model, truncation.states());
    double in_row = 0;
    for (const Marginal& marginal : result.marginals.emplace_back(marginals->of(distribution, time, 1e-15)))
      in_row += static_cast<double>(marginal.values.size());
    check_stored_values(stored += in_row, in_row, static_cast<double>(options.times.size() - result.marginals.size()));
  }
  result.truncation_error = course.lost();
  result.probabilities = course.distribution();
  result.probabilities.resize(truncation.states().size());
  return course.work();
}

void follow_to_long_run(const Model& model, Truncation& truncation, const Poll& poll, MasterSolution& result) {
  for (const Quantity& observable : model.observables) {
    if (!model.graph[observable.node].reads_time) continue;
    throw InputError(fmt::format("{}: '{}' depends on the time, so it has no stationary distribution", observable.place,
                                 observable.name));
  }
  truncation.look_ahead();
  const LongRun long_run = settle(model, truncation, poll);
  result.probabilities = shares_of(long_run.distribution);
  result.truncation_error = long_run.lost;
  result.marginals.push_back(Marginals(model, truncation.states()).of(result.probabilities, 0, 0));
  const std::size_t likeliest = std::ranges::max_element(result.probabilities) - result.probabilities.begin();
  if (long_run.closed_classes > 1) {
    result.warnings.push_back(
        fmt::format("the process ends in one of {} sets of states that it never leaves, so this distribution depends "
                    "on the initial state",
                    long_run.closed_classes));
  } else if (truncation.chain()[likeliest].empty() && result.probabilities.size() > 1) {
    const WideFloat wait = sum_of(long_run.visits);
    result.warnings.push_back(fmt::format("the process ends in the absorbing state {}, after a mean time of {}",
                                          model.describe_state(truncation.states()[likeliest]), wait.text()));
  }
}

/// Solves for the jump process, or for the SDE on a lattice. `answer` hears what that took.
MasterSolution solve_chain(const Model& model, const MasterOptions& options, const std::optional<Lattice>& lattice,
                           LatticeAnswer& answer) {
  const Poll poll = poll_of(options.monitor);
  Truncation truncation(
      model, {.bounds = options.bounds, .most_entries = options.most_entries, .poll = poll, .lattice = lattice});
  MasterSolution result;
  if (options.times.empty()) {
    follow_to_long_run(model, truncation, poll, result);
  } else {
    answer.work = follow_in_time(model, truncation, options, result);
  }
  if (const auto warning = truncation.warning_of(result.truncation_error)) result.warnings.push_back(*warning);
  result.statistics.names = model.reported_names();
  for (const std::vector<Marginal>& row : result.marginals)
    std::ranges::transform(row, std::back_inserter(result.statistics.summaries.emplace_back()), &Marginal::summary);
  for (std::size_t q = 0; q < result.statistics.names.size(); ++q) {
    if (std::ranges::all_of(result.marginals, [&](const auto& row) { return std::isfinite(row[q].summary.mean); }))
      continue;
    result.warnings.push_back(
        fmt::format("the observable '{}' is NaN or infinite in some state, so it has no mean; guard it with if(...)",
                    result.statistics.names[q]));
  }
  result.states = truncation.states().list();
  result.bounds = truncation.bounds();
  if (lattice && options.times.empty())
    answer.reach = truncation.reach([&](std::uint32_t state) { return result.probabilities[state]; });
  return result;
}

/// A grid is judged by the first three moments, as shifts of the distribution in standard deviations, or in counts if
/// it is narrower than one.
void add_measures(const Marginal& marginal, bool is_count, LatticeAnswer& answer) {
  const auto [mean, sd] = std::pair(marginal.summary.mean, marginal.summary.sd);
  const double scale = std::max({sd, 1e-6 * std::abs(mean), is_count ? 1.0 : 0.0});
  double third = 0;
  for (std::size_t k = 0; k < marginal.values.size(); ++k)
    third += marginal.probabilities[k] * std::pow(marginal.values[k] - mean, 3);
  answer.measures.insert(answer.measures.end(), {{mean, scale}, {sd, scale}});
  if (is_count) answer.measures.push_back({third, std::max(6 * std::pow(scale, 3), std::abs(third))});
}

MasterSolution solve_fokker_planck(const Model& model, const MasterOptions& options) {
  MasterSolution result;
  const Lattice first{.fitting = options.times.empty() ? Fitting::balance : Fitting::variance, .walls = options.bounds};
  const FokkerPlanckGrid grid = refine_grid(model, options.equation, first, [&](const Lattice& lattice) {
    LatticeAnswer answer;
    result = solve_chain(model, options, lattice, answer);
    answer.cells = result.states.size();
    for (const std::vector<Marginal>& row : result.marginals) {
      for (std::size_t q = 0; q < row.size(); ++q) add_measures(row[q], model.is_count(q), answer);
    }
    return answer;
  });
  result.fokker_planck = grid;
  warn_of_grid(grid, result.warnings);
  return result;
}

MasterSolution solve_for_agents(const Model& model, MasterOptions options) {
  refuse(model, beyond_master, "the master equation", "simulation");
  const Model plain = written_out_exactly(model, "the master equation", RandomStart::drawn);
  const bool per_agent = std::exchange(options.per_agent, false);
  MasterSolution result = solve_master(plain, options);
  if (!options.times.empty()) {
    std::ranges::move(warnings_of_series(model, elapsed_at(model, options.times.back())),
                      std::back_inserter(result.warnings));
  }
  const auto species = std::ssize(plain.species);
  const auto of_agents = std::ssize(model.species) * population_of(model).size;  // the others are edges
  result.statistics.names = model.reported_names();
  for (std::vector<Marginal>& row : result.marginals) row.erase(row.begin(), row.begin() + species);
  for (std::vector<Summary>& row : result.statistics.summaries) {
    if (per_agent) {
      std::transform(row.begin(), row.begin() + of_agents, std::back_inserter(result.statistics.agents.mean),
                     std::mem_fn(&Summary::mean));
    }
    row.erase(row.begin(), row.begin() + species);
  }
  const StateList& configurations = result.states;
  StateIndex states(model.species.size());
  const std::vector<double> distribution = std::exchange(result.probabilities, {});
  for (std::size_t k = 0; k < distribution.size(); ++k) {
    std::vector<double> counts(model.species.size());
    for (std::ptrdiff_t i = 0; i < of_agents; ++i) counts[i % counts.size()] += configurations[k][i];
    const std::uint32_t number = states.number_of(counts);
    result.probabilities.resize(states.size());
    result.probabilities[number] += distribution[k];
  }
  result.states = states.list();
  return result;
}

}  // namespace

MasterSolution solve_master(const Model& model, const MasterOptions& options) {
  check_bounds(model, options.bounds);
  check_equation(model, options.equation);
  if (options.per_agent) check_per_agent(model, options.times.size());
  if (model.as<Population>() != nullptr) return solve_for_agents(model, options);
  require_kind(model, Takes::jump_processes, "the master equation");
  if (options.times.empty())
    require_constant_in_time(model, "the stationary distribution", "use `until`, or \"shoal simulate\""_message);
  if (!options.times.empty()) check_times(options.times, model.initial_time);
  if (options.equation.kind == Equation::fokker_planck) return solve_fokker_planck(model, options);
  LatticeAnswer unused;
  return solve_chain(model, options, {}, unused);
}

MasterSolution master(const ModelFile& model, const MasterOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model);
    MasterSolution result = solve_master(loaded, options);
    finish_warnings(result.warnings, loaded);
    return result;
  });
}

}  // namespace shoal
