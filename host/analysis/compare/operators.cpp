// The transfer matrices of the methods. That of the SDE is within O(1 / N) of the jump process's (Niemann, Winkelmann,
// Wolf and Schütte 2021, section III B).
#include <algorithm>
#include <cmath>
#include <map>

#include "host/analysis/compare/trials.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/engine/compile/network.hpp"
#include "host/methods/boxes/ranges.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/methods/projection/truncation.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// A probability, and an unbiased estimate of its sampling variance.
struct Share {
  double value = 0;
  double variance = 0;
};

void add_shares(const CountRow& row, double sign, bool is_exact, std::map<std::uint32_t, Share>& sums) {
  double total = 0;
  for (const CountEntry& entry : row) total += entry.count();
  for (const CountEntry& entry : row) {
    const double share = entry.count() / total;
    Share& sum = sums[entry.column()];
    sum.value += sign * share;
    if (!is_exact && total > 1) sum.variance += share * (1 - share) / (total - 1);
  }
}

std::vector<Mode> bare_modes(std::vector<Mode> modes) {
  for (Mode& mode : modes) mode.eigenfunction = {};
  return modes;
}

void judge_operator(const BoxModel& boxes, const BoxModel& reference, bool is_exact, double accuracy,
                    OperatorResult& entry) {
  entry.matrix_error = matrix_distance(reference.counts, is_exact, boxes.counts, boxes.fokker_planck.has_value());
  entry.eigenvalue_error = entry.timescale_error = {not_a_number, not_a_number};
  for (std::size_t k = 1; k < std::min(boxes.modes.size(), reference.modes.size()); ++k) {
    const Mode& own = boxes.modes[k];
    const Mode& right = reference.modes[k];
    const double gap = std::abs(own.eigenvalue - right.eigenvalue);
    if (!(gap <= entry.eigenvalue_error.value))
      entry.eigenvalue_error = {gap, std::hypot(own.standard_error, right.standard_error)};
    if (k > 1) continue;
    entry.timescale_error = {std::abs((own.timescale / right.timescale) - 1),
                             std::hypot(own.timescale_error, right.timescale_error) / right.timescale};
  }
  entry.verdict =
      entry.approach == ComparedMethod::ssa ? Verdict::accurate : verdict_on(entry.timescale_error, accuracy);
}

}  // namespace

Sampled matrix_distance(std::span<const CountRow> one, bool is_one_exact, std::span<const CountRow> other,
                        bool is_other_exact) {
  double rows = 0;
  double squares = 0;
  double variance = 0;  // of that sum, as if the entries were normal and independent
  for (std::size_t i = 0; i < std::min(one.size(), other.size()); ++i) {
    if (one[i].empty() || other[i].empty()) continue;
    std::map<std::uint32_t, Share> differences;
    add_shares(one[i], 1, is_one_exact, differences);
    add_shares(other[i], -1, is_other_exact, differences);
    ++rows;
    for (const auto& [column, difference] : differences) {
      const double square = (difference.value * difference.value) - difference.variance;
      squares += square;
      variance += 2 * difference.variance * ((2 * std::max(square, 0.0)) + difference.variance);
    }
  }
  const double square = std::max(0.0, squares / rows);
  const double error = std::sqrt(variance) / rows;
  // The slope of the root is endless at 0, so the error is how far one standard error moves it either way.
  const double distance = std::sqrt(square);
  return {.value = distance,
          .error = std::max(std::sqrt(square + error) - distance, distance - std::sqrt(std::max(0.0, square - error)))};
}

void compare_operators(const Model& model, const CompareOptions& options, Comparison& result) {
  constexpr double usual_runs = 4000;
  constexpr double most_exact_work = 4e10;
  if (!options.boxes) return;
  TransferOptions boxes = *options.boxes;
  const Grid grid = grid_of(model, boxes.boxes, Counts::whole);
  for (std::size_t k = 0; k < grid.axes.size(); ++k) boxes.boxes[k].range = grid.axes[k].range;

  const MethodResult& exact = result.of(ComparedMethod::ssa);
  const double events_in_all_boxes = static_cast<double>(exact.steps) / static_cast<double>(exact.runs) * boxes.lag /
                                     options.until * static_cast<double>(grid.size());
  if (boxes.runs == 0) {
    const double cost = compile(model, {}).structure.step_cost() * events_in_all_boxes;
    boxes.runs = static_cast<std::uint64_t>(std::clamp(trial_budget / cost, 100.0, usual_runs));
  }
  const auto solve = [&](const TransferOptions& own) {
    Transfer found = transfer({&model, 1}, own);
    result.stats.add(found.stats);
    return std::move(found.box_models.front());
  };
  const auto engine_at = [&](std::size_t stage) { return for_part(options.engine, stage, 4); };

  std::optional<BoxModel> reference;
  const double exact_work = events_in_all_boxes * static_cast<double>(result.states * (1 + model.reactions.size()));
  if (result.states > 0 && (exact_work <= most_exact_work || !options.bounds.empty())) {
    TransferOptions own = boxes;
    own.is_exact = true;
    own.bounds = options.bounds;
    own.engine = engine_for(engine_at(0), ComparedMethod::ssa, {}, "");
    own.engine.device = Device::cpu;
    try {
      reference = solve(own);
    } catch (const TooManyStates&) {
      if (!options.bounds.empty()) throw;  // the boxes may reach further than the one start did
    }
  }
  OperatorComparison& operators =
      result.operators.emplace(OperatorComparison{.is_exact = reference.has_value(), .runs = boxes.runs});
  for (const ComparedMethod approach : {ComparedMethod::ssa, ComparedMethod::tau, ComparedMethod::sde}) {
    // A tolerance that suits one start need not suit them all, so it is the usual one at most.
    StepRule step = result.of(approach).step;
    if (step.tolerance && !options.step.tolerance)
      step.tolerance = std::min(*step.tolerance, EngineOptions().tolerance);
    OperatorResult& entry = operators.methods.emplace_back(OperatorResult{.approach = approach, .step = step});
    boxes.engine = engine_for(engine_at(operators.methods.size()), approach, step, "boxes");
    BoxModel found;
    attempt(entry, [&] { found = solve(boxes); });
    if (!entry.failure.empty()) continue;
    entry.modes = bare_modes(found.modes);
    if (reference) {
      judge_operator(found, *reference, operators.is_exact, options.accuracy, entry);
      continue;
    }
    entry.matrix_error = entry.eigenvalue_error = entry.timescale_error = {not_a_number, not_a_number};
    entry.verdict = Verdict::accurate;
    reference = std::move(found);
  }
  if (!reference) return;
  if (options.equation.kind == Equation::fokker_planck) {
    OperatorResult& entry = operators.methods.emplace_back(OperatorResult{.approach = ComparedMethod::fokker_planck});
    boxes.is_exact = true;
    boxes.equation = options.equation;
    boxes.engine = engine_for(without_progress(options.engine), ComparedMethod::ssa, {}, "");
    boxes.engine.device = Device::cpu;
    attempt(entry, [&] {
      const BoxModel found = solve(boxes);
      entry.modes = bare_modes(found.modes);
      judge_operator(found, *reference, operators.is_exact, options.accuracy, entry);
      if (found.fokker_planck) warn_of_grid(*found.fokker_planck, result.warnings);
    });
  }
  operators.modes = bare_modes(reference->modes);
  std::ranges::copy(reference->diagnostics.warnings, std::back_inserter(result.warnings));
}

}  // namespace shoal
