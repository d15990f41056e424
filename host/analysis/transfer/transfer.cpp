#include "host/analysis/transfer/transfer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/analysis/library_call.hpp"
#include "host/analysis/transfer/errors.hpp"
#include "host/analysis/transfer/exact.hpp"
#include "host/analysis/transfer/findings.hpp"
#include "host/analysis/transfer/lag_checks.hpp"
#include "host/analysis/transfer/paths.hpp"
#include "host/analysis/transfer/reversibility.hpp"
#include "host/analysis/transfer/sampled_paths.hpp"
#include "host/analysis/transfer/sets.hpp"
#include "host/analysis/transfer/slow_switch.hpp"
#include "host/engine/device_choice.hpp"
#include "host/methods/boxes/weighted_ensemble.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/start_values.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// The transitions within a lag.
using Counter = std::function<TransitionCounts(double lag)>;

void warn_of_restarts(const Model& model, std::vector<std::string>& warnings) {
  if (!model.depends_on_time() && !model.sets_parameters()) return;
  warnings.emplace_back(
      "the model depends on the time or has events that set parameters, but every trajectory starts afresh "
      "at t = 0; the timescales hold only if it repeats itself after each lag");
}

/// Turns one value for each occupied box into one for each box.
template <class T>
void spread(std::vector<T>& values, const BoxStarts& space, const T& elsewhere) {
  std::vector<T> result(space.grid.size(), elsewhere);
  for (std::size_t k = 0; k < values.size(); ++k) result[space.occupied[k]] = std::move(values[k]);
  values = std::move(result);
}

TransitionPaths spread(TransitionPaths paths, const BoxStarts& space) {
  for (std::vector<double>* values : {&paths.committor, &paths.committor_error, &paths.backward_committor})
    spread(*values, space, not_a_number);
  for (BoxFlux& flux : paths.flux) flux = {space.occupied[flux.from], space.occupied[flux.to], flux.flux};
  return paths;
}

void spread(BoxModel& result, const BoxStarts& space) {
  for (Mode& mode : result.modes) spread(mode.eigenfunction, space, {not_a_number, not_a_number});
  for (MetastableSet& set : result.sets) {
    spread(set.membership, space, not_a_number);
    set.core = space.occupied[set.core];
  }
  spread(result.stationary, space, 0.0);
  spread(result.stationary_error, space, 0.0);
  spread(result.counts, space, {});
  for (CountRow& row : result.counts) {
    for (CountEntry& entry : row) entry = {static_cast<std::uint32_t>(space.occupied[entry.column()]), entry.count()};
  }
}

DenseAlgebra algebra_for(EnsembleSequence& sequence) {
  DenseAlgebra algebra = algebra_after_trajectories(sequence.options.device, sequence.stats);
  algebra.has_spare_thread = sequence.options.threads != 1;
  algebra.poll = poll_of(sequence.options.monitor, 1);
  return algebra;
}

BoxModel analyse(const BoxStarts& space, const Counter& count, const TransferOptions& options,
                 EnsembleSequence& sequence) {
  TransitionCounts counts = count(options.lag);
  if (counts.is_partial) {
    for (const double lag : options.other_lags) count(lag);
    return {};
  }
  account_for_strays(counts, space, options.runs);
  BoxModel result{.grid = space.grid,
                  .empty_boxes = space.grid.size() - space.occupied.size(),
                  .left_range = counts.outside,
                  .diagnostics = std::move(counts.diagnostics)};
  std::vector<std::string>& warnings = result.diagnostics.warnings;
  warnings.insert(warnings.end(), space.warnings.begin(), space.warnings.end());

  const DenseAlgebra dense = algebra_for(sequence);
  Chain chain = chain_of(std::move(counts.rows));
  chain.is_sampled = !options.is_exact;
  account_for_classes(chain, space, result);
  const std::size_t modes = std::max({options.eigenvalues, options.sets.value_or(0) + 1, std::size_t{3}});
  Spectrum spectrum = spectrum_of(chain, options.lag, modes, dense);
  result.modes = std::move(spectrum.modes);
  result.stationary = long_run_distribution(chain, spectrum.lefts, dense);
  result.counts = rows_of(std::move(chain));
  resolve_slow_switch(result.counts, options.lag, result, dense.poll);
  result.suggested_sets = suggested_sets(result.modes, options.lag);
  if (options.sets) add_sets(*options.sets == 0 ? result.suggested_sets : *options.sets, options.lag, result);
  if (options.sets) add_set_rates(options.lag, result, dense.poll);
  result.reversibility = test_reversibility(result.counts, result.stationary, !options.is_exact);
  result.stationary_error.resize(result.stationary.size());
  if (!options.is_exact) add_resampled_errors(options.lag, spectrum.are_close, options, result);
  result.modes.resize(std::min(result.modes.size(), options.eigenvalues));
  warn_of_spectrum(result.modes, spectrum.nearest_to_one, warnings);

  for (const double lag : options.other_lags) {
    counts = count(lag);
    account_for_strays(counts, space, options.runs);
    add_other_lag(lag, std::move(counts.rows), options, dense, result);
  }
  warn_of_other_lags(options.lag, result);
  spread(result, space);
  return result;
}

BoxModel exact_boxes(const Model& model, const TransferOptions& options, EnsembleSequence& sequence);

BoxModel exact_agent_boxes(const Model& model, TransferOptions options, EnsembleSequence& sequence) {
  const Grid grid = grid_of(model, options.boxes, Counts::whole);
  for (std::size_t k = 0; k < grid.axes.size(); ++k) options.boxes[k].range = grid.axes[k].range;
  BoxModel result = exact_boxes(written_out_exactly(model, "`method exact`"_message), options, sequence);
  result.grid = grid;
  return result;
}

/// A lattice is judged by the timescales that are not far below the lag, and by the rates of the transition paths.
LatticeAnswer judge_lattice(const ExactBoxes& exact, std::vector<CountRow> rows, const TransferOptions& options,
                            const DenseAlgebra& dense) {
  LatticeAnswer answer = exact.effort();
  Chain chain = chain_of(std::move(rows));
  chain.is_sampled = false;
  BoxModel found{.modes = spectrum_of(chain, options.lag, options.eigenvalues, dense).modes,
                 .closed_classes = chain.closed_classes};
  resolve_slow_switch(rows_of(std::move(chain)), options.lag, found, dense.poll);
  for (const Mode& mode : found.modes) answer.measures.push_back({std::log(std::max(mode.timescale, options.lag / 5))});
  if (!options.to) return answer;
  const TransitionPaths paths = exact.paths();
  answer.measures.insert(answer.measures.end(), {{std::log(paths.rate.value)}, {std::log(paths.reverse_rate.value)}});
  return answer;
}

BoxModel exact_boxes(const Model& model, const TransferOptions& options, EnsembleSequence& sequence) {
  if (model.as<Population>() != nullptr) return exact_agent_boxes(model, options, sequence);
  std::unique_ptr<ExactBoxes> exact;
  std::optional<FokkerPlanckGrid> grid;
  std::optional<TransitionCounts> known;  // at the first lag
  if (options.equation.kind == Equation::fokker_planck) {
    grid = refine_grid(model, options.equation, {.walls = options.bounds}, [&](const Lattice& lattice) {
      auto finer = std::make_unique<ExactBoxes>(model, options, lattice);
      TransitionCounts counts = finer->transitions(options.lag);
      account_for_strays(counts, finer->space(), options.runs);
      LatticeAnswer answer = judge_lattice(*finer, counts.rows, options, algebra_for(sequence));
      exact = std::move(finer);
      known = std::move(counts);
      return answer;
    });
  } else {
    exact = std::make_unique<ExactBoxes>(model, options);
  }
  const auto count = [&](double lag) { return known && lag == options.lag ? *known : exact->transitions(lag); };
  BoxModel result = analyse(exact->space(), count, options, sequence);
  result.truncation_error = exact->lost();
  if (options.to && !result.modes.empty()) result.paths = spread(exact->paths(), exact->space());
  result.fokker_planck = grid;
  if (grid) warn_of_grid(*grid, result.diagnostics.warnings);
  return result;
}

BoxModel sampled_boxes(const Model& model, const TransferOptions& options, EnsembleSequence& sequence) {
  const Network network = compile(model, options.engine, AgentOutput::kept);
  BoxStarts space = box_starts(network, options, sequence);
  warn_of_restarts(model, space.warnings);
  if (const std::optional<std::string> use = first_use(model, Addition::drawn_graph)) {
    space.warnings.push_back(*use +
                             R"(, so the boxes pool the transitions on those graphs that their starting states have )"
                             R"(kept, and the errors leave out how graphs differ; to see that, sweep the "seed")");
  }
  const auto count = [&](double lag) {
    return count_transitions(network, space, space.occupied.size(), lag, options.runs, sequence);
  };
  BoxModel result = analyse(space, count, options, sequence);
  if (!options.to) return result;
  const TransitionCounts meetings = count_meetings(model, space, options, sequence);
  if (!meetings.is_partial)
    result.paths = spread(sampled_paths(model, meetings.rows, options, result.diagnostics.warnings), space);
  return result;
}

}  // namespace

void check_options(const TransferOptions& options) {
  constexpr std::size_t most_eigenvalues = 200;
  constexpr std::size_t most_sets = 20;
  const auto check_lag = [](std::string_view option, double lag) {
    if (!(lag > 0) || std::isinf(lag))
      throw InputError(fmt::format("{}: it must be a positive time, not {}", option, lag));
  };
  check_lag("`lag`"_message, options.lag);
  for (const double lag : options.other_lags) check_lag("`lags`"_message, lag);
  if (options.runs == 0 || options.runs > std::numeric_limits<std::uint32_t>::max())
    throw InputError("`runs`: each box needs at least one, and the limit is 2^32 - 1"_message);
  if (options.eigenvalues == 0 || options.eigenvalues > most_eigenvalues) {
    throw InputError(
        fmt::format("`eigen`: at least one eigenvalue is needed, and the limit is {}"_message, most_eigenvalues));
  }
  if (!options.bounds.empty() && !options.is_exact) throw InputError("`bound`: only `method exact` has bounds"_message);
  if (options.equation.kind == Equation::fokker_planck && !options.is_exact)
    throw InputError("`equation`: only `method exact` solves one; to simulate the SDE, use `method sde`"_message);
  if (options.from.has_value() != options.to.has_value())
    throw InputError("`from` and `to` go together: transition paths lead from one set of states to another"_message);
  if (options.resamples && *options.resamples > 0 && (*options.resamples < 8 || *options.resamples > 10'000))
    throw InputError("`resamples`: errors need at least 8, and the limit is 10000; 0 leaves them out"_message);
  if (options.is_exact) refuse_gpus(options.engine.device, "the exact method");
  if (options.sets.value_or(0) > most_sets)
    throw InputError(fmt::format("`clusters`: too many sets; the limit is {}"_message, most_sets));
}

std::vector<Query> queries_of(const TransferOptions& options) {
  std::vector<Query> queries;
  if (options.from) queries.push_back({.option = "`from`"_message, .text = *options.from, .is_condition = true});
  if (options.to) queries.push_back({.option = "`to`"_message, .text = *options.to, .is_condition = true});
  return queries;
}

Transfer transfer(std::span<const Model> models, const TransferOptions& options) {
  require_kind(models.front(), Takes::jump_processes, "transfer");
  check_options(options);
  check_bounds(models.front(), options.bounds);
  for (const Model& model : models) check_equation(model, options.equation);
  if (options.to) {
    require_constant_in_time(models.front(), "transition path theory", "use \"shoal passage\"");
    PathEnds{models.front()};
  }
  for (const Model& model : models) {
    refuse(model, beyond_transfer, "transfer", R"("shoal simulate" or "shoal passage")");
    if (!options.is_exact) continue;
    refuse(model, {Addition::drawn_event, Addition::agent_time, Addition::drawn_graph, Addition::agent_move},
           "`method exact`"_message, "`method ssa`"_message);
  }
  for (const Model& model : models) refuse_start_values(model, "transfer", Formulas::dynamics);
  for (const Model& model : models) grid_of(model, options.boxes, Counts::real);  // before any work is done
  Transfer result;
  EnsembleSequence sequence(options.engine);
  for (std::size_t m = 0; m < models.size(); ++m) {
    TransferOptions part = options;
    sequence.options = part.engine = for_part(options.engine, m, models.size());
    result.box_models.push_back((options.is_exact ? exact_boxes : sampled_boxes)(models[m], part, sequence));
  }
  result.stats = sequence.stats;
  return result;
}

BoxModel transfer(const ModelFile& model, const TransferOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model, {}, Labels::off, queries_of(options));
    Transfer result = transfer({&loaded, 1}, options);
    finish_warnings(result.box_models.front().diagnostics.warnings, loaded, result.stats);
    return std::move(result.box_models.front());
  });
}

}  // namespace shoal
