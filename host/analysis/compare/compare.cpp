#include "host/analysis/compare/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/compare/trials.hpp"
#include "host/analysis/library_call.hpp"
#include "host/analysis/master/master.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/engine/compile/network.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/methods/boxes/ranges.hpp"
#include "host/methods/projection/evolution.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/methods/projection/marginals.hpp"
#include "host/methods/projection/time_course.hpp"
#include "host/methods/projection/truncation.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/reactions/outcomes.hpp"
#include "host/support/archive.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

constexpr double most_values = 2e7;  // runs by names, which are kept to be sorted
constexpr std::uint64_t fewest_runs = 32;

double size_of_error(const MethodResult& entry) {
  return std::ranges::max(entry.errors, {}, [](const WorstError& e) { return e.size.value; }).size.value;
}

class Contest {
 public:
  Contest(const Model& model, const CompareOptions& options)
      : model_(model), options_(options), names_(model.reported_names()) {}

  Comparison run() {
    enter_stage(0);
    solve_reference();
    enter_stage(1);
    result_.methods.push_back(sample(ComparedMethod::ssa, {}));
    enter_stage(2);
    result_.methods.push_back(sample_with_best_step(ComparedMethod::tau));
    enter_stage(3);
    result_.methods.push_back(sample_with_best_step(ComparedMethod::sde));
    enter_stage(4);
    result_.methods.push_back(solve(ComparedMethod::mean_field));
    result_.methods.push_back(solve(ComparedMethod::refined));
    if (options_.equation.kind == Equation::fokker_planck) result_.methods.push_back(solve_fokker_planck());
    enter_stage(5);
    result_.methods.push_back(sample_with_best_step(ComparedMethod::hybrid));
    warn_of_noise();
    return std::move(result_);
  }

 private:
  /// A stage takes an unknown number of tries, so it reports only that it has begun.
  void enter_stage(std::size_t stage) { engine_ = without_progress(for_part(options_.engine, stage, 6)); }

  /// The variance of a normal distribution then has a standard error of a fifth of the accuracy.
  [[nodiscard]] std::uint64_t wanted_runs() const {
    return static_cast<std::uint64_t>(std::round(50 / (options_.accuracy * options_.accuracy)));
  }

  void warn_of_noise() {
    const std::uint64_t of_reference = result_.states > 0 ? wanted_runs() : result_.of(ComparedMethod::ssa).runs;
    for (const MethodResult& entry : result_.methods) {
      const std::uint64_t runs = entry.is_sampled() ? std::min(entry.runs, of_reference) : of_reference;
      if (entry.verdict != Verdict::unclear || runs >= wanted_runs()) continue;
      result_.warnings.push_back(fmt::format(
          "{} runs are too few to judge the methods at this accuracy; add `runs {}`, or a larger `accuracy`"_message,
          runs, wanted_runs()));
      return;
    }
  }

  /// Solves the master equation for a reference. Without bounds from the user, it does so only if that takes some
  /// seconds at most.
  void solve_reference() {
    MasterOptions master{.times = {options_.until}, .bounds = options_.bounds, .monitor = engine_.monitor};
    const bool is_wanted = !options_.bounds.empty();
    if (!is_wanted) {
      master.most_entries = 2e6;
      master.most_work = 4e9;
    }
    if (!is_wanted && obstacle_to_time_course(model_)) {
      result_.why_sampled = "an event stores the random time at which it fires";
      return;
    }
    if (!is_wanted && !model_.continuous().empty()) {
      result_.why_sampled = "the model has continuous variables";
      return;
    }
    if (!is_wanted && first_continuous_draw(model_)) {
      result_.why_sampled = "the model draws from a continuous distribution";
      return;
    }
    try {
      MasterSolution solution = solve_master(model_, master);
      result_.states = solution.states.size();
      result_.warnings = std::move(solution.warnings);
      std::vector<SummarisedDistribution> laws;
      std::ranges::transform(solution.marginals.front(), std::back_inserter(laws), SummarisedDistribution::of_marginal);
      adopt_reference(std::move(laws));
    } catch (const TooManyStates&) {
      if (is_wanted) throw;
      result_.why_sampled = "the master equation has too many states";
    } catch (const TooMuchWork&) {
      if (is_wanted) throw;
      result_.why_sampled = "the master equation would take too long";
    } catch (const ComputationError& error) {
      if (is_wanted) throw;
      // The fault may lie in a state that no run reaches.
      result_.warnings.push_back(result_.why_sampled = fmt::format("the master equation failed: {}", error.what()));
    }
  }

  void adopt_reference(std::vector<SummarisedDistribution> laws) {
    constexpr std::size_t most_points = 200;
    reference_ = std::move(laws);
    const auto varies =
        std::ranges::find_if(reference_, [](const SummarisedDistribution& law) { return law.values.size() > 1; });
    if (varies == reference_.end()) return;
    featured_ = varies - reference_.begin();
    result_.featured = names_[featured_];
    const std::vector<double>& values = varies->values;
    const auto index_of = [&](double level) {
      return static_cast<std::size_t>(std::ranges::lower_bound(varies->cumulative, level) - varies->cumulative.begin());
    };
    const std::size_t first = std::max<std::size_t>(index_of(5e-4), 1) - 1;
    const std::size_t end = std::min(index_of(1 - 5e-4) + 1, values.size() - 1);
    for (std::size_t k = first; k < end; k += 1 + ((end - first) / most_points)) {
      result_.grid.push_back((values[k] + values[k + 1]) / 2);
      result_.curve.push_back(varies->cumulative[k]);
    }
  }

  Simulation simulate_ends(const EngineOptions& engine, std::uint64_t runs) {
    Simulation simulation =
        simulate({&model_, 1}, {.times = {options_.until}, .runs = runs, .paths = runs, .engine = engine});
    result_.stats.add(simulation.stats);
    return simulation;
  }

  /// Chooses the number of runs from a pilot, which also warms the device up.
  std::uint64_t runs_for(EngineOptions engine) {
    engine.seed = ~engine.seed;
    const double steps = static_cast<double>(simulate_ends(engine, fewest_runs).stats.steps) / fewest_runs;
    if (options_.runs) return *options_.runs;
    const double affordable = trial_budget / (compile(model_, engine).structure.step_cost() * (steps + 1));
    const double runs =
        std::min({static_cast<double>(wanted_runs()), affordable, most_values / static_cast<double>(names_.size())});
    // Where leaps are many, most of them are exact steps, and cost no more.
    return std::max(static_cast<std::uint64_t>(runs),
                    traits_of(engine.method).leaps ? result_.of(ComparedMethod::ssa).runs : fewest_runs);
  }

  MethodResult sample(ComparedMethod approach, const StepRule& step) {
    const EngineOptions engine = engine_for(engine_, approach, step, "laws");
    MethodResult entry{.approach = approach, .step = step};
    Simulation simulation;
    attempt(entry, [&] { entry.runs = runs_for(engine); });
    if (entry.failure.empty()) attempt(entry, [&] { simulation = simulate_ends(engine, entry.runs); });
    if (!entry.failure.empty()) return entry;
    entry.steps = simulation.stats.steps;
    const Statistics& statistics = simulation.statistics.front();
    std::vector<SummarisedDistribution> laws;
    for (std::size_t q = 0; q < names_.size(); ++q) {
      std::vector<double> values;
      for (std::size_t k = q; k < statistics.paths.size(); k += names_.size()) values.push_back(statistics.paths[k]);
      laws.push_back(SummarisedDistribution::of_sample(std::move(values)));
    }
    if (approach == ComparedMethod::ssa) {
      std::ranges::copy(statistics.diagnostics.warnings, std::back_inserter(result_.warnings));
      if (reference_.empty()) adopt_reference(laws);
    }
    judge(laws, entry);
    return entry;
  }

  /// Quarters the tolerance while that helps, and while the method may still take fewer steps than there are events.
  MethodResult sample_with_best_step(ComparedMethod approach) {
    const double coarsest = approach == ComparedMethod::hybrid ? EngineOptions().tolerance : 0.04;
    constexpr int most_refinements = 6;
    if ((options_.step.dt && approach != ComparedMethod::hybrid) || options_.step.tolerance)
      return sample(approach, options_.step);
    const auto steps_each = [](const MethodResult& s) {
      return static_cast<double>(s.steps) / static_cast<double>(s.runs);
    };
    const auto is_noise = [](const WorstError& error) { return error.size.value < 2 * error.size.error; };
    const double events = steps_each(result_.of(ComparedMethod::ssa));
    MethodResult best = sample(approach, {.tolerance = coarsest});
    for (int level = 1; level <= most_refinements && best.verdict != Verdict::accurate; ++level) {
      if (level > 1 && !best.failure.empty()) break;
      if (best.failure.empty() && steps_each(best) > events && (level > 1 || best.runs < wanted_runs())) break;
      if (best.failure.empty() && std::ranges::all_of(best.errors, is_noise)) break;
      MethodResult finer = sample(approach, {.tolerance = std::ldexp(coarsest, -2 * level)});
      if (!finer.failure.empty() && best.failure.empty()) break;
      const bool helps = !best.failure.empty() || size_of_error(finer) < 0.8 * size_of_error(best);
      best = std::move(finer);
      if (!helps) break;
    }
    return best;
  }

  MethodResult solve(ComparedMethod approach) {
    const int order = approach == ComparedMethod::refined ? 1 : 0;
    MethodResult entry{.approach = approach};
    MeanField field;
    attempt(entry, [&] {
      field = solve_mean_field(
          model_, {.times = {options_.until}, .order = order, .monitor = engine_.monitor, .device = Device::cpu});
    });
    if (!entry.failure.empty()) return entry;
    std::vector<SummarisedDistribution> laws;
    for (const Summary& summary : field.statistics.summaries.front())
      laws.push_back(SummarisedDistribution::normal(summary.mean, order == 0 ? 0 : summary.sd));
    judge(laws, entry);
    return entry;
  }

  MethodResult solve_fokker_planck() {
    MethodResult entry{.approach = ComparedMethod::fokker_planck};
    attempt(entry, [&] {
      const MasterSolution solution =
          solve_master(model_, {.times = {options_.until}, .monitor = engine_.monitor, .equation = options_.equation});
      std::vector<SummarisedDistribution> laws;
      std::ranges::transform(solution.marginals.front(), std::back_inserter(laws), SummarisedDistribution::of_cells);
      judge(laws, entry);
      std::ranges::copy(solution.warnings, std::back_inserter(result_.warnings));
    });
    return entry;
  }

  void judge(std::span<const SummarisedDistribution> laws, MethodResult& entry) const {
    const bool is_exact = entry.approach == ComparedMethod::ssa;
    entry.verdict = entry.of_means = Verdict::accurate;
    entry.runs_needed = 1;
    for (std::size_t q = 0; q < laws.size(); ++q) {
      auto gaps = gaps_between(laws[q], reference_[q], model_.is_count(q));
      for (std::size_t aspect = 0; gaps && aspect < aspect_count; ++aspect) {
        Gap& gap = (*gaps)[aspect];
        WorstError& worst = entry.errors[aspect];
        if (worst.name.empty() || gap.size.value > worst.size.value) worst = {.size = gap.size, .name = names_[q]};
        if (is_exact) gap.size = {};  // what it shows is noise
        const Verdict verdict = verdict_on(gap.size, options_.accuracy);
        entry.verdict = std::max(entry.verdict, verdict);
        if (static_cast<Aspect>(aspect) == Aspect::mean) entry.of_means = std::max(entry.of_means, verdict);
        entry.runs_needed = std::max(entry.runs_needed, runs_needed(gap, options_.accuracy));
      }
    }
    if (entry.verdict != Verdict::accurate) entry.runs_needed = not_a_number;
    if (is_exact && result_.states == 0) entry.errors.fill({.size = {not_a_number, not_a_number}});
    for (const double x : result_.grid) entry.curve.push_back(laws[featured_].up_to(x));
  }

  const Model& model_;
  const CompareOptions& options_;
  std::vector<std::string> names_;
  EngineOptions engine_;
  std::vector<SummarisedDistribution> reference_;
  std::size_t featured_ = 0;
  Comparison result_;
};

}  // namespace

EngineOptions engine_for(const EngineOptions& given, ComparedMethod approach, const StepRule& step,
                         std::string_view purpose) {
  EngineOptions engine = given;
  engine.method = approach == ComparedMethod::hybrid ? Method::hybrid : static_cast<Method>(approach);
  engine.dt = step.dt;
  engine.tolerance = step.tolerance.value_or(EngineOptions().tolerance);
  engine.seed = key_of(std::string(purpose), given.seed, static_cast<std::uint64_t>(approach));
  return engine;
}

double MethodResult::seconds_needed() const {
  if (verdict != Verdict::accurate) return not_a_number;
  return is_sampled() ? seconds * runs_needed / static_cast<double>(runs) : seconds;
}

void check_options(const Model& model, const CompareOptions& options) {
  check_bounds(model, options.bounds);
  require_kind(model, Takes::reaction_networks, "compare");
  check_equation(model, options.equation);
  refuse(model, {Addition::sojourn, Addition::rate_noise, Addition::burst}, "compare", R"("shoal simulate")");
  if (options.is_coupled || options.boxes)
    refuse(model, all_additions, "`coupled` or `boxes`"_message, "compare without them");
  if (options.is_coupled && model.initial_time != 0)
    throw InputError(R"(`coupled`: its paths start at the time 0; take the "initial_time" out of the model)"_message);
  if (options.is_coupled) check_coupling(model);
  check_until(options.until, model.initial_time);
  if (!(options.accuracy >= 1e-4 && options.accuracy <= 0.5)) {
    throw InputError(
        fmt::format("`accuracy`: it must be from 0.0001 to 0.5, not {}; for 5% write 0.05"_message, options.accuracy));
  }
  const double most_runs = std::floor(most_values / static_cast<double>(model.reported_names().size()));
  if (options.runs && (*options.runs < fewest_runs || static_cast<double>(*options.runs) > most_runs)) {
    throw InputError(
        fmt::format("`runs`: it needs at least {} to judge a method, and the limit for this model is {:.0f}"_message,
                    fewest_runs, most_runs));
  }
  if (options.step.dt && options.step.tolerance)
    throw InputError("`dt` and `tolerance` do not go together; keep one of them"_message);
  check_steps(engine_for(options.engine, ComparedMethod::sde, options.step, ""));
  if (!options.boxes) return;
  TransferOptions boxes = *options.boxes;
  if (boxes.runs > std::numeric_limits<std::uint32_t>::max())
    throw InputError("`box-runs`: the limit is 2^32 - 1"_message);
  boxes.runs = 1;
  check_options(boxes);
  if (boxes.eigenvalues < 2)
    throw InputError("`eigen`: the first eigenvalue is always 1, so it needs at least two"_message);
  grid_of(model, boxes.boxes, Counts::whole);
}

Comparison compare(const Model& model, const CompareOptions& options) {
  check_options(model, options);
  const std::size_t parts = 1 + (options.boxes ? 1 : 0) + (options.is_coupled ? 1 : 0);
  CompareOptions part = options;
  part.engine = for_part(options.engine, 0, parts);
  Comparison result = Contest(model, part).run();
  part.engine = for_part(options.engine, 1, parts);
  if (options.boxes) compare_operators(model, part, result);
  part.engine = for_part(options.engine, parts - 1, parts);
  if (options.is_coupled) compare_coupled_paths(model, part, result);
  return result;
}

Comparison compare(const ModelFile& model, const CompareOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model);
    Comparison result = compare(loaded, options);
    result.why_sampled = with_fields(result.why_sampled);
    for (MethodResult& entry : result.methods) entry.failure = with_fields(entry.failure);
    if (result.operators) {
      for (OperatorResult& entry : result.operators->methods) entry.failure = with_fields(entry.failure);
    }
    finish_warnings(result.warnings, loaded, result.stats);
    return result;
  });
}

}  // namespace shoal
