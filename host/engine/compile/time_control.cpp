#include "host/engine/compile/time_control.hpp"

#include <algorithm>
#include <limits>

#include "host/engine/compile/steppers.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/expression/interval.hpp"

namespace shoal {
namespace {

/// How much a rate may vary over a window: by this share of itself, or by so many firings.
struct Slack {
  double share;
  double firings;
};

/// Thinning is exact on any window, and only wants few wasted candidates. A window of forcings outlasts many steps, and
/// finding one costs as much as some dozens of them. Leaps take a rate as constant.
/// The solver of continuous variables only must not step over a bump.
Slack slack_for(const Model& model, const EngineOptions& options, bool has_forcings) {
  if (has_forcings) return {.share = 0.1, .firings = 200};
  if (traits_of(options.method).is_exact)
    return model.continuous().empty() ? Slack{.share = 0.5, .firings = 1} : Slack{.share = 0.25, .firings = 1e-5};
  return {.share = 5 * options.tolerance, .firings = options.tolerance};
}

/// Fills the ceilings, and returns what is nonzero if the window must be narrower.
Term bound_rates(Graph& graph, LeafBounds& bounds, std::span<const NodeId> rates, Slack allowed,
                 std::vector<NodeId>& ceilings) {
  const Term width = Term{&graph, graph.window_end()} - Term{&graph, graph.time()};
  Term smooth = width.number(1);
  for (const NodeId rate : rates) {
    const Interval range = bounds.of(rate);
    // The bound is on the size, so that candidates also fall where a rate is negative, and expose it.
    const Term ceiling = range.is_point() ? abs(range.low) : max(range.high, -range.low);
    ceilings.push_back(ceiling.id);
    if (range.is_point()) continue;
    const Term slack = range.high - range.low;
    smooth = smooth && ceiling < std::numeric_limits<double>::infinity() &&
             (slack <= allowed.share * ceiling || slack * width <= allowed.firings);
  }
  return !smooth;
}

/// Nonzero if the derivative of some continuous variable may have a bump in the window that matters beside its value.
Term has_rough_derivative(Graph& graph, LeafBounds& bounds, const Model& model) {
  const Term width = Term{&graph, graph.window_end()} - Term{&graph, graph.time()};
  Term smooth = width.number(1);
  for (std::size_t i = 0; i < model.continuous().size(); ++i) {
    const Interval range = bounds.of(model.drifts[i]);
    if (range.is_point()) continue;
    const Term slack = range.high - range.low;
    const Term negligible = (1e-4 * abs(Term{&graph, model.species[i].node})) + 1e-30;
    smooth = smooth && (slack < 0.25 * max(range.high, -range.low) || slack * width <= negligible);
  }
  return !smooth;
}

/// Whether the node reads a series at the present time, whose knots are then known to the last bit.
bool reads_series_now(const Graph& graph, NodeId id) {
  return reads_series(graph[id].op) && graph[graph[id].operand[0]].kind == Node::Kind::time;
}

std::optional<NodeId> next_knot_of(Graph& graph, std::span<const NodeId> nodes, bool of_lines_too) {
  std::optional<NodeId> next;
  for (const NodeId id : nodes) {
    if (!reads_series_now(graph, id) || (graph[id].op == Op::series && !of_lines_too)) continue;
    const NodeId own = graph.apply(Op::next_knot, {graph.time(), graph[id].operand[1]});
    next = next ? graph.apply(Op::min, {*next, own}) : own;
  }
  return next;
}

}  // namespace

TimeControl time_control(Graph& graph, const Model& model, const Timetable& timetable, std::span<const NodeId> rates,
                         const EngineOptions& options, const std::optional<ForcingPlan>& forcing) {
  const StepperTraits& stepper = traits_of(options.method);
  LeafBounds bounds = LeafBounds::over_window(graph);
  TimeControl control;
  const auto reads_time = [&](NodeId id) { return graph[id].reads_time; };
  // Equal steps read their rates once, and so need not know where those change.
  std::vector<NodeId> followed =
      stepper.has_equal_steps ? std::vector<NodeId>() : std::vector(rates.begin(), rates.end());
  const bool has_odes = !model.continuous().empty();
  if (has_odes) followed.insert(followed.end(), model.drifts.begin(), model.drifts.end());
  std::vector<NodeId> timed = graph.reachable(followed, std::not_fn(reads_time));
  std::erase_if(timed, std::not_fn(reads_time));
  if (!timed.empty() && !stepper.has_equal_steps) {
    control.rough =
        bound_rates(graph, bounds, rates, slack_for(model, options, forcing.has_value()), control.ceilings).id;
    if (has_odes) control.rough = (Term{&graph, *control.rough} || has_rough_derivative(graph, bounds, model)).id;
  }
  if (forcing) {
    control.ceilings.clear();
    for (const NodeId id : forcing->forcings) control.ceilings.push_back(bounds.of(id).high.id);
  }
  control.next_knot = next_knot_of(graph, timed, stepper.is_exact || has_odes);

  std::vector<NodeId> switches;
  for (const int event : timetable.watched()) {
    const Term condition{&graph, model.events[event].condition};
    if (reads_time(condition.id)) switches.push_back((!condition).id);
  }
  for (const NodeId id : timed) {
    const bool is_knot = reads_series_now(graph, id) && !stepper.has_equal_steps;
    if ((!stepper.is_exact || has_odes) && has_steps(graph[id].op) && !is_knot) switches.push_back(id);
  }
  control.tests_conditions = !switches.empty();
  // Firings and the ends of sojourns are switches too.
  if (!timetable.empty() || has_any(model, {Addition::sojourn})) control.calm = graph.number(1);
  for (const NodeId id : switches) {
    const Term calm = bounds.has_no_step(id);
    control.calm = control.calm ? (Term{&graph, *control.calm} && calm).id : calm.id;
  }
  return control;
}

}  // namespace shoal
