#include "host/analysis/action/action.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/analysis/action/path.hpp"
#include "host/analysis/action/potential.hpp"
#include "host/analysis/action/rate_function.hpp"
#include "host/analysis/library_call.hpp"
#include "host/methods/mean_field/flow/landscape.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/support/background_task.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_for_action(const Model& model, std::size_t dimensions) {
  constexpr std::size_t most_species = 200;
  require_constant_in_time(model, "the action", "use \"shoal passage\"");
  if (!model.events.empty()) {
    throw InputError(
        fmt::format("{}: the action is that of the reactions alone, and cannot take an event; use \"shoal passage\"",
                    model.events.front().place));
  }
  if (const auto obstacles = obstacles_to_simulation(model, Counts::real); !obstacles.empty())
    throw InputError(obstacles.front());
  if (dimensions == 0) throw InputError(fmt::format("{}: no reaction changes the state", model.source));
  if (model.species.size() > most_species)
    throw InputError(fmt::format("{}: too many species for the action; the limit is {}", model.source, most_species));
}

void find_fixed_points(const Model& model, const Poll& poll, Action& result) {
  constexpr double patience = 3e8;
  Transitions transitions(model, FastSpecies::ignored);
  Drift drift(transitions, 1);
  Landscape landscape = survey_landscape(drift, patience, poll);
  result.fixed_points = std::move(landscape.points);
  result.flowed_to = landscape.flowed_to;
}

std::string rounded_state(const Model& model, const VectorXd& state) {
  return model.describe_state(entries_of(VectorXd((1000 * state).array().round() / 1000)));
}

VectorXd start_of_path(const Model& model, const ActionOptions& options, Action& result) {
  if (!options.from.empty()) {
    const PathEnd start = path_end(model, "`from`"_message, options.from, vector_of(model.initial_state()));
    if (start.freedom(Field(model, VectorXd::Ones(start.state.size()))).cols() == 0) return start.state;
    throw InputError("`from`: name enough species to give the whole state"_message);
  }
  if (options.until) return vector_of(model.initial_state());
  if (!result.flowed_to) {
    throw ComputationError(
        "the mean field does not reach a fixed point from the initial state, but cycles or grows without bound; say where the path starts with `from`"_message);
  }
  const FixedPoint& point = result.fixed_points[*result.flowed_to];
  if (point.stability != Stability::stable) {
    result.warnings.emplace_back(
        "the initial state flows to a fixed point that is not stable, and the path starts there; see `from`"_message);
  }
  return vector_of(point.state);
}

void warn_of_diffusion(bool is_timed, Action& result) {
  const auto& [jump, diffusion] = result.paths;
  if (!jump || !diffusion) {
    result.warnings.push_back(fmt::format("no path was found for the {}, so the SDE may misjudge this event altogether",
                                          jump ? "diffusion" : "jump process"));
    return;
  }
  const double gap = jump->action - diffusion->action;
  if (std::abs(gap) - jump->error - diffusion->error < std::numbers::ln2) return;
  const double decades = std::abs(gap) / std::numbers::ln10;
  result.warnings.push_back(fmt::format(
      "at this size the SDE would misjudge the {}, making it about {} times too {}", is_timed ? "probability" : "time",
      decades < 6 ? fmt::format("{:.3g}", std::exp(std::abs(gap))) : fmt::format("1e{:.0f}", decades),
      std::array{"long", "short", "small", "large"}.at((is_timed ? 2 : 0) + (gap > 0 ? 1 : 0))));
}

LeastAction checked_path(const PathSearch& search, const std::string& start, std::vector<std::string>& warnings) {
  if (!search.path) {
    throw InputError(fmt::format(
        "`to`: the target cannot be reached from {}: no combination of reactions makes some step on the way"_message,
        start));
  }
  if (!search.has_converged) {
    throw ComputationError(
        "the path does not converge: its action still moves by over 1% as it is refined. A rate may jump "
        "or vanish on the way, or the path may wind round a weakly damped state; try a nearer `to`"_message);
  }
  if (search.path->error > 1e-3 * search.path->action && search.path->action > 0) {
    warnings.push_back(
        fmt::format("the path is hard to resolve, so the action is only good to about {:.1g}", search.path->error));
  }
  return *search.path;
}

void add_paths(const Model& model, const ActionOptions& options, const Poll& poll, Action& result) {
  const VectorXd from = start_of_path(model, options, result);
  const PathEnd to = path_end(model, "`to`"_message, options.to, from);
  if (!options.until && (to.state - from).norm() <= 1e-9 * from.norm()) {
    throw InputError(
        fmt::format("`to`: the target already holds where the path starts ({})"_message, rounded_state(model, from)));
  }
  const Hamiltonian other = options.hamiltonian == Hamiltonian::jump ? Hamiltonian::diffusion : Hamiltonian::jump;
  const auto search_for = [&](Hamiltonian kind, const Poll& own) {
    return options.until ? search_timed_path(model, from, to, *options.until, result.fixed_points, kind, own)
                         : search_path(model, from, to, result.fixed_points, kind, own);
  };
  BackgroundTask<PathSearch> other_search(options.threads != 1, std::bind_front(search_for, other));
  result.paths[options.hamiltonian] =
      checked_path(search_for(options.hamiltonian, poll), rounded_state(model, from), result.warnings);
  if (const PathSearch search = other_search.get(poll); search.has_converged) result.paths[other] = search.path;
  warn_of_diffusion(options.until.has_value(), result);
}

}  // namespace

std::vector<Query> queries_of(const ActionOptions& options) {
  std::vector<Query> queries;
  for (const NamedFormula& count : options.to) queries.push_back({"`to`"_message, count.formula});
  for (const NamedFormula& count : options.from) queries.push_back({"`from`"_message, count.formula});
  return queries;
}

Action least_action(const Model& model, const ActionOptions& options) {
  if (options.until && !(*options.until > 0 && std::isfinite(*options.until)))
    throw InputError(fmt::format("`until`: it must be a positive time, not {}"_message, *options.until));
  if (options.to.empty() && !options.from.empty() && !options.until)
    throw InputError("`from`: a path needs its end too; add `to`"_message);
  require_kind(model, Takes::reaction_networks, "the action");
  refuse(model, all_additions, "the action", R"("shoal passage")");
  std::vector<int> named;
  for (const NamedFormula& count : options.to) named.push_back(model.species_number(count.name, "`to`"_message));
  Action result{.free_species = free_species(model, named)};
  check_for_action(model, result.free_species.size());
  if (options.until && options.to.empty() && result.free_species.size() > 1)
    throw InputError("`until`: with several free species, the rate function is found at one state; add `to`"_message);
  const Poll poll = poll_of(options.monitor);
  find_fixed_points(model, poll, result);
  if (!options.to.empty()) add_paths(model, options, poll, result);
  if (result.free_species.size() > 1) return result;
  if (options.until) {
    result.rate_function = rate_function(model, start_of_path(model, options, result), *options.until, result, poll);
  } else {
    result.potential = quasi_potential(model, result);
  }
  return result;
}

Action action(const ModelFile& model, const ActionOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model, {}, Labels::off, queries_of(options));
    Action result = least_action(loaded, options);
    finish_warnings(result.warnings, loaded);
    return result;
  });
}

}  // namespace shoal
