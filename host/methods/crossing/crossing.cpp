#include "host/methods/crossing/crossing.hpp"

#include <cmath>

#include "host/engine/compile/steppers.hpp"
#include "host/model/expression/derivative.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/model/reactions/linear_change.hpp"

namespace shoal {
namespace {

/// The variance in unit time with which a formula moves back and forth. For leaps that leaves out a drift made of
/// jumps, since a count that can only rise never comes back.
Term variance_rate_of(Model& model, Term formula, Counts counts) {
  const Gradient slopes = Differentiator(model.graph).gradient(formula.id);
  Term upwards = formula.number(0);
  Term downwards = upwards;
  for (const Reaction& reaction : model.reactions) {
    const Term jump = linear_change(model.graph, slopes, reaction);
    if (jump.is_number(0)) continue;
    const Term rate = propensity(model.graph, model, reaction, counts);
    const Term rise = counts == Counts::real ? jump : max(jump, 0);
    upwards = upwards + (rise * rise * rate);
    if (counts == Counts::whole) downwards = downwards + (min(jump, 0) * min(jump, 0) * rate);
  }
  const Term variance = counts == Counts::real ? upwards : 4 * upwards * downwards / (upwards + downwards);
  return select(0 < variance, variance, variance.number(0));
}

bool is_threshold(Term term) {
  return (term.node().op == Op::less || term.node().op == Op::less_equal) && term.node().reads_state;
}

/// Rebuilds the logic of a condition around new thresholds. `replaced` hears whether crossing one makes it true.
Term with_thresholds(Term condition, bool is_wanted, const std::function<Term(Term, bool)>& replaced) {
  if (is_threshold(condition)) return replaced(condition, is_wanted);
  const Op op = condition.node().op;
  if (op == Op::logical_and || op == Op::logical_or) {
    const Term first = with_thresholds(condition.operand(0), is_wanted, replaced);
    return apply(op, first, with_thresholds(condition.operand(1), is_wanted, replaced));
  }
  if ((op == Op::equal || op == Op::not_equal) && condition.operand(1).is_number(0)) {
    return apply(op, with_thresholds(condition.operand(0), is_wanted == (op != Op::equal), replaced),
                 condition.operand(1));
  }
  return condition;
}

}  // namespace

HaltingState let_halt(Model& model, Method method) {
  model.halts = true;
  return {.step = traits_of(method).is_exact ? std::nullopt : std::optional(add_hidden_variable(model)),
          .time = add_hidden_variable(model),
          .ending = add_hidden_variable(model)};
}

bool misses_crossings(const EngineOptions& engine) {
  const StepperTraits& stepper = traits_of(engine.method);
  return !stepper.is_exact && (engine.dt || !stepper.leaps);
}

Term allowing_for_crossings(Model& model, NodeId condition, const HaltingState& state, const EngineOptions& engine) {
  if (!state.step || !misses_crossings(engine)) return {&model.graph, condition};
  const Term step = *state.step;
  const Counts counts = counts_of(engine.method);
  constexpr double mean_overshoot = 0.5825971579390107;  // -zeta(1/2) / sqrt(2 pi)
  // The time is read from the state, or steps would have to stop wherever a moving threshold is met.
  Substitution at_end(model.graph, {{model.graph.time(), state.time.id}});
  return with_thresholds({&model.graph, condition}, true, [&](Term threshold, bool is_wanted) {
    const Term variance = variance_rate_of(model, threshold.operand(1) - threshold.operand(0), counts);
    const Term spread = apply(Op::sqrt, Term{&model.graph, at_end(variance.id)} * step);
    return apply(threshold.node().op, threshold.operand(0),
                 threshold.operand(1) + ((is_wanted ? mean_overshoot : -mean_overshoot) * spread));
  });
}

std::vector<double> steps_to_thresholds(Model model, NodeId condition, double step, Counts counts) {
  std::vector<double> distances;
  with_thresholds({&model.graph, condition}, true, [&](Term threshold, bool /*is_wanted*/) {
    const Term gap = threshold.operand(1) - threshold.operand(0);
    distances.push_back(std::abs(gap.node().value) /
                        std::sqrt(variance_rate_of(model, gap, counts).node().value * step));
    return threshold;
  });
  return distances;
}

}  // namespace shoal
