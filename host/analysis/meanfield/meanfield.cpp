#include "host/analysis/meanfield/meanfield.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/library_call.hpp"
#include "host/analysis/meanfield/agent_mean_field.hpp"
#include "host/analysis/meanfield/course.hpp"
#include "host/analysis/meanfield/pair_approximation.hpp"
#include "host/analysis/meanfield/readout.hpp"
#include "host/analysis/meanfield/steady_state.hpp"
#include "host/engine/device_choice.hpp"
#include "host/methods/mean_field/flow/missing_reactants.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_request(const Model& model, const MeanFieldOptions& options) {
  const bool is_steady = options.times.empty();
  if (options.order < 0 || options.order > 2)
    throw InputError(fmt::format("`order`: it is 0, 1 or 2, but not {}"_message, options.order));
  if (!is_steady) check_times(options.times, model.initial_time);
  if (options.covariance && options.order == 0)
    throw InputError("`covariance`: the mean field alone has no noise; add `order 1`"_message);
  if (options.frequencies && (options.order == 0 || !is_steady)) {
    throw InputError(
        "`spectrum`: it is that of the noise about a fixed point; it needs `steady` and `order 1`"_message);
  }
  if (options.frequencies) check_frequencies(*options.frequencies);
  if (options.per_agent) check_per_agent(model, std::max<std::size_t>(options.times.size(), 1));
}

/// Throws InputError if the corrections do not exist for the model, or are not known.
void check_order(const Model& model, const MeanFieldOptions& options) {
  if (options.order == 0) return;
  const bool is_steady = options.times.empty();
  const bool is_discrete = model.traits().in_discrete_time;
  if (const auto obstacles = obstacles_to_simulation(model, Counts::real); !obstacles.empty())
    throw InputError(obstacles.front() + ". Only `order 0` takes the model as it is"_message);
  if (is_discrete && (options.order > 1 || !is_steady)) {
    throw InputError(
        "`order`: a recursion is refined only in the steady state and to order 1; use `steady` with `order 1`, or `order 0`"_message);
  }
  if (model.fast_species.empty()) return;
  shoal::refuse(model, {Addition::continuous}, R"(the corrections with "fast" species)", "`order 0`"_message);
  if (options.order > 1) throw InputError(R"(`order`: a model with "fast" species is refined only to order 1)"_message);
  // Each jump of the fast rates would shift the mean, as the start does.
  const auto moves_fast_species = [&](const Reaction& reaction) {
    return std::ranges::any_of(
        reaction.change, [&](const Amount& own) { return std::ranges::count(model.fast_species, own.species) > 0; });
  };
  const auto refuse = [](const std::string& place) {
    throw InputError(fmt::format(
        R"({}: a model with "fast" species is refined only if it has no events, and their rates do not read the time; use `order 0`)"_message,
        place));
  };
  if (!is_steady && !model.events.empty()) refuse(model.events.front().place);
  for (const Reaction& reaction : model.reactions) {
    if (!is_steady && moves_fast_species(reaction) && model.graph[reaction.law].reads_time) refuse(reaction.place);
  }
}

void check_size(const Model& model, const MeanFieldOptions& options) {
  const bool is_steady = options.times.empty();
  const std::size_t species = model.species.size();
  const std::array<std::size_t, 3> limits =
      is_steady ? std::array<std::size_t, 3>{5000, 5000, 250} : std::array<std::size_t, 3>{species, 1500, 120};
  if (species > limits.at(options.order)) {
    throw InputError(fmt::format("{}: {} species are too many for order {} {}; the limit is {}", model.source, species,
                                 options.order, is_steady ? "in the steady state" : "over time",
                                 limits.at(options.order)));
  }
  const double row = species + model.observables.size() + (options.covariance ? species * species : 0);
  if (const double numbers = row * options.times.size(); numbers > 1e7) {
    throw InputError(
        fmt::format("the result would have {:g} numbers; the limit is 1e+07; ask for fewer `points`"_message, numbers));
  }
}

/// The model has no draws.
MeanField solve_rate_equations(const Model& model, const MeanFieldOptions& options, std::span<const DrawNoise> noises) {
  check_order(model, options);
  check_size(model, options);
  if (options.times.empty()) require_steady_model(model);
  Transitions transitions(model, FastSpecies::averaged);
  if (!noises.empty()) transitions.laws.clear();  // their totals differ between runs
  MeanField result{.fast_species = transitions.fast, .fast_states = transitions.fast_states};
  DenseAlgebra algebra = algebra_for_problems(options.device, model.species.size(), result.stats);
  if (options.times.empty()) algebra.poll = poll_of(options.monitor);  // a course polls between its steps
  Drift drift(transitions, std::max(1, derivatives_for(options.order)), std::move(algebra));
  Readout readout(drift, options, result);
  if (options.times.empty()) {
    find_steady_state(drift, options, readout, result);
    std::vector<double> state = model.initial_state();
    for (std::size_t i = 0; i < model.species.size(); ++i) state[i] = result.statistics.summaries.front()[i].mean;
    MissingReactants missing(transitions);
    missing.add(std::move(state), 0, 1);
    if (const std::optional<std::string> warning = missing.warning()) result.warnings.push_back(*warning);
  } else {
    result.warnings = follow_course(drift, options.order, options.times, noises, options.monitor,
                                    [&](const Snapshot& now) { readout.add(now); });
  }
  std::ranges::copy(readout.warnings(), std::back_inserter(result.warnings));
  return result;
}

MeanField solve_with_draws(const Model& model, const MeanFieldOptions& options) {
  if (!has_any(model, drawing_additions)) return solve_rate_equations(model, options, {});
  refuse(model, beyond_mean_field, "the mean field", R"("shoal simulate")");
  const AveragedDraws averaged(model, options);
  MeanField result = solve_rate_equations(averaged.model, options, averaged.noises);
  averaged.drop_parameters(result);
  std::ranges::copy(averaged.warnings, std::back_inserter(result.warnings));
  return result;
}

}  // namespace

MeanField solve_mean_field(const Model& model, const MeanFieldOptions& options) {
  require_kind(model, Takes::all_but_stepping_agents, "the mean field");
  check_request(model, options);
  const auto solve = model.as<Population>() != nullptr ? solve_agent_mean_field : solve_with_draws;
  MeanField result = (options.closure == Closure::pair ? solve_pair_approximation : solve)(model, options);
  if (const std::optional<std::string> use = first_use(model, Addition::drawn_graph))
    result.warnings.push_back(*use + R"(, but the equations are those of one draw; sweep the "seed" to see others)");
  if (!options.times.empty()) {
    std::ranges::move(warnings_of_series(model, elapsed_at(model, options.times.back())),
                      std::back_inserter(result.warnings));
  }
  return result;
}

std::optional<std::string> warning_of_gap(const Statistics& approximation, const Statistics& simulation,
                                          std::span<const double> times) {
  std::optional<std::string> warning;
  double widest = 1;
  for (std::size_t k = 0; k < simulation.summaries.size(); ++k) {
    for (std::size_t q = 0; q < simulation.names.size(); ++q) {
      const Summary& sampled = simulation.summaries[k][q];
      const double mean = approximation.summaries[k][q].mean;
      // Where all runs agree, what is too rare to have shown may still add to the mean.
      const double allowed =
          sampled.sd > 0 ? std::max(5 * sampled.standard_error, 0.25 * sampled.sd) : 0.5 + (1e-6 * std::abs(mean));
      const double gap = std::abs(mean - sampled.mean) / (allowed + (1e-9 * std::abs(mean)));
      if (!(gap > widest)) continue;
      widest = gap;
      warning =
          fmt::format("the simulation disagrees, most of all on '{}' {}: its mean is {:.6g} ± {:.2g}, against {:.6g}",
                      simulation.names[q], times.empty() ? "in the long run" : fmt::format("at t = {}", times[k]),
                      sampled.mean, sampled.standard_error, mean);
    }
  }
  return warning;
}

MeanField meanfield(const ModelFile& model, const MeanFieldOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model, {}, Labels::off, {}, options.cells);
    MeanField result = solve_mean_field(loaded, options);
    finish_warnings(result.warnings, loaded, result.stats);
    return result;
  });
}

}  // namespace shoal
