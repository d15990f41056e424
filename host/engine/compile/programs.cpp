#include "host/engine/compile/programs.hpp"

#include <algorithm>
#include <limits>

#include "host/engine/compile/agent_plan.hpp"
#include "host/engine/compile/ode_plan.hpp"
#include "host/engine/compile/precision.hpp"
#include "host/engine/compile/step_control.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/engine/compile/time_control.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal {
namespace {

using kernels::Program;

/// An event's condition, with the values that kernels::Slots::triggers describes.
Term trigger_of(Graph& graph, const Event& event) {
  const Term condition{&graph, event.condition};
  if (event.fires_while_true) return select(condition, condition.number(4), condition.number(0));
  if (event.at_start && is_comparison(condition.node().op)) return condition;
  return select(condition, condition.number(event.at_start ? 1 : 0.5), condition.number(0));
}

std::vector<NodeId> led_by(NodeId first, std::vector<NodeId> rest) {
  rest.insert(rest.begin(), first);
  return rest;
}

bool may_be_negative(const Graph& graph, std::span<const Reaction> reactions) {
  return !std::ranges::all_of(reactions, [&](const Reaction& r) { return is_plain_mass_action(graph, r); });
}

/// A positive rate of mass action is at least its constant, which single precision can draw from 2^-23 of the total on.
NodeId safe_total_of(Graph& graph, const Model& model, const EngineOptions& options, bool has_signed_rates) {
  constexpr double largest_single = std::numeric_limits<float>::max();
  if (options.precision == Precision::float64) return graph.parameter(std::numeric_limits<double>::infinity());
  const auto is_constant = [&](const Reaction& reaction) { return graph[reaction.law].is_constant(); };
  double total = has_signed_rates || !std::ranges::all_of(model.reactions, is_constant) ? 0 : largest_single;
  for (const Reaction& reaction : model.reactions) {
    if (const double constant = graph[reaction.law].value; constant > 0) total = std::min(total, 0x1p22 * constant);
  }
  return graph.parameter(total);
}

}  // namespace

Programs::Programs(Graph& graph, const Model& model, const EngineOptions& options, const AgentPlan* agents)
    : timetable(model),
      has_signed_rates(may_be_negative(graph, model.reactions)),
      one(graph.number(1)),
      safe_total(safe_total_of(graph, model, options, has_signed_rates)) {
  const StepperTraits& stepper = stepper_for(model, options.method);
  const Counts counts = stepper.counts;
  std::vector<NodeId>& rates = (*this)[Program::rates];
  if (agents != nullptr) {
    add_rules(graph, model, *agents);
  } else {
    for (const Reaction& reaction : model.reactions) rates.push_back(propensity(graph, model, reaction, counts).id);
  }

  if (const auto* const recursion = model.as<Recursion>()) add_updates(graph, model, *recursion);
  if (!model.continuous().empty()) add_odes(graph, model);
  const bool is_direct = stepper.kernel == kernels::cpu::Stepper::gillespie;
  if (stepper.may_be_sparse && model.scores.empty() && !has_any(model, {Addition::burst, Addition::sojourn}))
    sparse = SparsePlan::of(graph, model, timetable, rates);
  const auto tests_time = [&](int event) { return graph[model.events[event].condition].reads_time; };
  if (is_direct && !sparse && std::ranges::none_of(timetable.watched(), tests_time))
    forcing = ForcingPlan::of(graph, model);
  std::vector<NodeId> bounded = sparse ? std::vector<NodeId>() : rates;
  if (sparse) {
    for (const int j : sparse->timed()) bounded.push_back(rates[j]);
  } else if (agents == nullptr && !(stepper.leaps && options.dt)) {
    add_terms(graph, model, options);
  }

  const TimeControl in_time = time_control(graph, model, timetable, bounded, options, forcing);
  if (in_time.rough) (*this)[Program::ceilings] = led_by(*in_time.rough, in_time.ceilings);
  if (in_time.calm) (*this)[Program::calm] = {*in_time.calm};
  if (in_time.next_knot) (*this)[Program::next_knot] = {*in_time.next_knot};
  knows_stops =
      is_direct && !sparse && !in_time.tests_conditions && (forcing || (in_time.calm && in_time.ceilings.empty()));
  if (!stepper.is_exact && !options.dt) {
    const StepControl control = step_control(graph, model, rates, stepper, options.tolerance);
    (*this)[Program::step_limit] = led_by(control.limit, control.critical);
  }
  if (has_any(model, {Addition::rate_noise})) add_noise(graph, model);
  add_values(graph, model);
}

void Programs::add_odes(Graph& graph, const Model& model) {
  OdePlan plan(graph, model, timetable, (*this)[Program::rates]);
  (*this)[Program::derivatives] = model.drifts;
  (*this)[Program::switches] = std::move(plan.switches);
  odes = plan.odes;
}

void Programs::add_noise(Graph& graph, const Model& model) {
  const Term step{&graph, graph.window_end()};
  for (const Reaction& reaction : model.reactions) {
    Term factor{&graph, one};
    if (reaction.noise) {
      const Term variance = Term{&graph, *reaction.noise} * Term{&graph, *reaction.noise};
      const Term shape = step / variance;
      factor = select(variance && step, {&graph, graph.draw(Op::gamma, shape.id, shape.id)}, factor);
    }
    (*this)[Program::noise].push_back(factor.id);
  }
}

void Programs::add_values(Graph& graph, const Model& model) {
  for (const int event : timetable.watched())
    (*this)[Program::triggers].push_back(trigger_of(graph, model.events[event]).id);
  for (const Event& event : model.events) {
    for (const Assignment& assignment : event.assignments) (*this)[Program::assignments].push_back(assignment.value);
  }
  for (const Assignment& assignment : model.drawn_start) (*this)[Program::start].push_back(assignment.value);
  for (const Reaction& reaction : model.reactions) {
    for (const Burst& burst : reaction.bursts) burst_sizes.push_back(burst.size);
    if (const std::optional<NodeId> delay = reaction.delay) delays.push_back(*delay);
  }
  for (const Quantity& observable : model.observables) (*this)[Program::observables].push_back(observable.node);
}

std::vector<NodeId> Programs::all() const {
  std::vector<NodeId> roots = sparse ? sparse->coefficients() : std::vector<NodeId>();
  roots.push_back(safe_total);
  for (const auto* more : {&burst_sizes, &delays, &of_agents}) roots.insert(roots.end(), more->begin(), more->end());
  for (const auto& program : roots_) roots.insert(roots.end(), program.begin(), program.end());
  return roots;
}

void Programs::add_rules(Graph& graph, const Model& model, const AgentPlan& plan) {
  const std::vector<AgentRule>& rules = model.get<Population>().rules;
  for (std::size_t j = 0; j < rules.size(); ++j) {
    Reaction full = model.reactions[j];
    full.law = (Term{&graph, rules[j].factor} * Term{&graph, rules[j].rest_bound} * plan.capacities[j]).id;
    (*this)[Program::rates].push_back(graph[full.law].is_constant() ? full.law
                                                                    : propensity(graph, model, full, Counts::whole).id);
  }
  of_agents = plan.formulas;
}

void Programs::add_updates(Graph& graph, const Model& model, const Recursion& recursion) {
  std::unordered_map<NodeId, NodeId> updated;
  for (std::size_t i = 0; i < model.species.size(); ++i) {
    Term next{&graph, model.species[i].node};
    if (!model.is_count(i)) next = next + (Term{&graph, recursion.step} * Term{&graph, model.drifts[i]});
    updated.emplace(model.species[i].node, next.id);
    (*this)[Program::updates].push_back(next.id);
  }
  (*this)[Program::step_limit] = {recursion.step};
  if (!recursion.draws_after_update) return;
  Substitution after_update(graph, std::move(updated));
  for (NodeId& probability : (*this)[Program::rates]) probability = after_update(probability);
}

void Programs::add_terms(Graph& graph, const Model& model, const EngineOptions& options) {
  std::vector<NodeId> rates = (*this)[Program::rates];
  if (forcing) {
    const ForcingPlan& plan = *forcing;
    for (std::size_t j = 0; j < rates.size(); ++j)
      rates[j] = propensity(graph, model, plan.reactions[j], Counts::whole).id;
    has_signed_rates = may_be_negative(graph, plan.reactions);
    (*this)[Program::forcings] = plan.forcings;
  }
  if (counts_of(options.method) == Counts::real &&
      (!options.dt || has_signed_rates || has_any(model, {Addition::rate_noise, Addition::continuous}))) {
    // Such an SDE computes the row of rates in every step, and may amend it.
    for (std::size_t j = 0; j < rates.size(); ++j) terms.push_back({.reaction = j, .first = one, .second = rates[j]});
    reads_row = true;
    return;
  }
  const bool tells_reactions = forcing || has_any(model, {Addition::burst}) || !model.scores.empty();
  terms = rate_terms(graph, model, rates, !has_signed_rates && !tells_reactions);
  std::vector<NodeId>& factors = (*this)[Program::factors];
  for (const ScorePart& part : model.scores) factors.push_back(part.weight);
  for (const RateTerm& term : terms)
    factors.insert(factors.end(), {term.constant.value_or(one), term.first, term.offset.value_or(one), term.second});
}

}  // namespace shoal
