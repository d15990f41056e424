// Equation (11) of Niemann et al. (2021), with trajectories that stop at the target. As printed it misses each visit
// that ends within a lag. The grid gains a last axis, the Ending, so that no start lies in the target.
#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/passage/absorbing_counts.hpp"
#include "host/analysis/passage/methods.hpp"
#include "host/analysis/passage/step_bias.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/methods/boxes/counting.hpp"
#include "host/methods/boxes/weighted_ensemble.hpp"
#include "host/model/agents/start_values.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

constexpr std::uint32_t endings = 3;

/// The starts in the boxes where no goal holds. The boxes of the goals follow them.
BoxStarts starts_short_of_goals(const PassageTask& task, const Grid& grid, const TransferOptions& options) {
  // Its observables stand where those of the halting model do.
  Model model = task.model;
  const Quantity ending{.name = "", .place = model.source, .node = task.goals.ending(model.graph).id};
  model.observables.insert(model.observables.end(), 2, ending);
  Grid finer = grid;
  finer.axes.push_back(
      {"", static_cast<int>(model.species.size() + model.observables.size()) - 1, endings, {0, endings}});

  std::optional<BoxStarts> seeds;
  if (options.start == StartLaw::uniform || fixes_state(model, grid))
    seeds = uniform_starts(model, grid, counts_of(options.engine.method));
  const BoxStarts all = starts_by_walkers(compile(model, options.engine, AgentOutput::kept), finer,
                                          seeds ? &*seeds : nullptr, options, task.sequence);
  BoxStarts space{.grid = finer, .starts = {.width = all.starts.width}, .warnings = all.warnings};
  if (seeds) space.warnings.insert(space.warnings.end(), seeds->warnings.begin(), seeds->warnings.end());
  for (std::size_t k = 0; k < all.occupied.size(); ++k) {
    if (all.occupied[k] % endings != 0) continue;
    space.occupied.push_back(all.occupied[k]);
    const std::vector<double> listed = all.starts.of_group(k).listed;
    space.starts.listed.insert(space.starts.listed.end(), listed.begin(), listed.end());
    space.starts.end_list();
  }
  for (std::size_t box = 0; box < finer.size(); ++box) {
    if (box % endings != 0) space.occupied.push_back(box);
  }
  return space;
}

std::uint32_t initial_box(const Model& model, const Grid& grid, std::span<const std::size_t> starting) {
  std::vector<double> values;
  for (const auto* group : {&model.species, &model.observables}) {
    for (const Quantity& quantity : *group) values.push_back(model.graph[quantity.node].value);
  }
  const kernels::Transition place = locate(for_kernels(grid), values);
  const auto found = std::ranges::find(starting, std::size_t{place.end_box()} * endings);
  if (!place.ended_outside() && found != starting.end()) return found - starting.begin();
  throw InputError(fmt::format(
      "`boxes`: the initial state ({}) lies in no box that has starting states; widen the range, or take finer boxes"_message,
      model.describe_state(model.initial_state())));
}

/// The rows that can be reached from the start, among themselves and the two ends.
struct ReachedRows {
  std::vector<std::size_t> boxes;  ///< in the user's grid
  std::vector<CountRow> rows;
  std::uint32_t start = 0;

  ReachedRows(const std::vector<CountRow>& all, const BoxStarts& space, std::uint32_t first) {
    std::vector<double> at_start(all.size());
    at_start[first] = 1;
    const std::vector<std::uint32_t> unreached = chain_of_shares(all).reversed().cut_off_from(at_start);
    std::vector<std::uint32_t> number(space.occupied.size());
    std::vector<std::uint32_t> reached;
    for (std::uint32_t k = 0; k < number.size(); ++k) {
      number[k] = reached.size() + (space.occupied[k] % endings == 2 ? 1 : 0);
      if (k < all.size() && !std::ranges::binary_search(unreached, k)) reached.push_back(k);
    }
    start = number[first];
    for (const std::uint32_t k : reached) {
      boxes.push_back(space.occupied[k] / endings);
      CountRow row;
      for (const CountEntry& entry : all[k]) row.emplace_back(number[entry.column()], entry.count());
      rows.push_back(in_order(std::move(row)));
    }
  }
};

void check_connection(const PassageTask& task, const Grid& grid, const ReachedRows& reached) {
  const AbsorbingChain chain = chain_of_shares(reached.rows);
  const std::vector<std::uint32_t> stuck = chain.cut_off_from(chain.leaks);
  if (stuck.empty()) return;
  throw ComputationError(
      fmt::format("`to`: no chain of trajectories led from the box {} to {}. Either it cannot be reached from there, "
                  "or some step is too rare: take more `runs`, finer `boxes` or a shorter `lag`"_message,
                  grid.describe(reached.boxes[stuck.back()]), task.goals.text()));
}

std::vector<double> by_box(const Grid& grid, const ReachedRows& reached, std::span<const WideFloat> values,
                           double (WideFloat::*read)() const) {
  std::vector<double> spread(grid.size(), not_a_number);
  for (std::size_t k = 0; k < values.size(); ++k) spread[reached.boxes[k]] = (values[k].*read)();
  return spread;
}

/// One of the starting states in a box of the user's grid.
std::vector<double> a_start_in(const Model& model, const BoxStarts& space, std::size_t box) {
  const std::size_t group = std::ranges::find(space.occupied, box * endings) - space.occupied.begin();
  std::vector<double> state = model.initial_state();
  std::copy_n(space.starts.of_group(group).listed.begin(), model.species.size(), state.begin());
  return state;
}

void warn_of_estimate(double lag, Passage& result) {
  if (result.mean.relative_error > 0.25) {
    result.diagnostics.warnings.emplace_back(
        "too few trajectories made the hardest steps, so the time tends to come out too long and its error "
        "too small; take more `runs`"_message);
  }
  if (result.mean.value < 10 * lag) {
    result.diagnostics.warnings.emplace_back(
        "time is counted in whole lags, which adds about half a lag; take a shorter `lag`"_message);
  }
}

}  // namespace

Passage passage_by_boxes(const PassageTask& task) {
  task.goals.require_homogeneous_chain("`method boxes`"_message);
  if (task.model.sets_parameters()) {
    throw InputError(fmt::format(
        "{}: an event sets the parameter '{}', which boxes do not keep track of; use another `method`"_message,
        task.model.source,
        std::ranges::max(task.model.variables, {}, [](const Quantity& v) { return !v.name.empty(); }).name));
  }
  refuse_start_values(task.model, "`method boxes`"_message, Formulas::dynamics);
  TransferOptions options = task.options.boxes;
  options.runs = task.options.runs.value_or(options.runs);
  options.engine = task.sequence.options;
  check_options(options);
  const Grid grid = grid_of(task.model, options.boxes, counts_of(options.engine.method));
  if (grid.size() > 1'000'000) throw InputError("`boxes`: too many for a passage time; the limit is 1e6"_message);

  const BoxStarts space = starts_short_of_goals(task, grid, options);
  const std::size_t starting = space.starts.list_begin.size() - 1;
  const std::uint32_t start = initial_box(task.model, grid, std::span(space.occupied).first(starting));
  Model halting = task.model;
  task.goals.halt(halting, options.engine);
  TransitionCounts counts = count_transitions(compile(halting, options.engine, AgentOutput::kept), space, starting,
                                              options.lag, options.runs, task.sequence);
  if (counts.is_partial) return {};
  account_for_strays(counts, space, options.runs);
  const ReachedRows reached(counts.rows, space, start);
  check_connection(task, grid, reached);

  AbsorbingCounts chain(reached.rows, reached.start, poll_of(options.engine.monitor, 1));
  const AbsorbingCounts::Solution times = chain.times(options.lag);
  Passage result{.method = PassageMethod::boxes,
                 .mean = times.from_start,
                 .runs = options.runs,
                 .diagnostics = counts.diagnostics};
  PassageProfile profile{.grid = grid, .log_mean = by_box(grid, reached, times.by_row, &WideFloat::log)};
  if (task.goals.has_before()) {
    const AbsorbingCounts::Solution probabilities = chain.committors();
    result.committor = probabilities.from_start;
    profile.committor = by_box(grid, reached, probabilities.by_row, &WideFloat::value);
  }
  result.profile = std::move(profile);
  result.diagnostics.warnings.insert(result.diagnostics.warnings.end(), space.warnings.begin(), space.warnings.end());
  warn_of_estimate(options.lag, result);
  warn_of_coarse_steps(task, result);
  if (!traits_of(options.engine.method).is_exact)
    warn_of_added_noise(task, a_start_in(task.model, space, reached.boxes[times.hub]), result);
  return result;
}

}  // namespace shoal
