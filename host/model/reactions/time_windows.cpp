#include "host/model/reactions/time_windows.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/model/expression/derivative.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/expression/substitution.hpp"
#include "host/model/expression/time_conditions.hpp"

namespace shoal {
namespace {

/// Bounds the formulas over a window, whose end the evaluator reads as one more entry of the state.
Evaluator bounds_over_window(Graph& graph, const Model& model, std::span<const NodeId> switches,
                             std::span<const NodeId> curves) {
  const int spare_entry = model.state_size();
  Substitution as_entry(graph, {{graph.time(), graph.state(spare_entry, 0)}});
  Substitution as_time(graph, {{graph.state(spare_entry, 0), graph.time()}});
  Differentiator differentiator(graph);
  const auto time_derivative = [&](NodeId curve) {
    const Gradient& gradient = differentiator.gradient(as_entry(curve));
    return gradient.contains(spare_entry) ? as_time(gradient.at(spare_entry).id) : graph.number(0);
  };

  LeafBounds bounds = LeafBounds::over_window(graph);
  Term calm{&graph, graph.number(1)};
  for (const NodeId id : switches) calm = calm && bounds.has_no_step(id);
  std::vector<NodeId> roots{calm.id};
  for (const NodeId id : curves) {
    const Interval slope = bounds.of(time_derivative(id));
    roots.insert(roots.end(), {bounds.of(id).low.id, bounds.of(id).high.id, slope.low.id, slope.high.id});
  }
  Substitution with_end(graph, {{graph.window_end(), graph.state(spare_entry, 0)}});
  for (NodeId& root : roots) root = with_end(root);
  return {graph, roots};
}

std::vector<double> copy_of(std::span<const double> values) { return {values.begin(), values.end()}; }

}  // namespace

double last_time_that(const std::function<bool(double)>& holds, double from, double until) {
  while (true) {
    const double middle = std::midpoint(from, until);
    if (!(middle > from && middle < until)) return from;
    (holds(middle) ? from : until) = middle;
  }
}

double due_time(double time) {
  using Limits = std::numeric_limits<double>;
  return (time * (1 + (4 * Limits::epsilon()))) + Limits::min();
}

TimeWindows::Nodes TimeWindows::nodes_of(Graph& graph, const Model& model, std::span<const NodeId> rates,
                                         const Timetable& timetable, SpeciesMotion motion) {
  std::vector<NodeId> roots(rates.begin(), rates.end());
  for (const int event : timetable.watched()) roots.push_back((!Term{&graph, model.events[event].condition}).id);
  const std::vector<bool> reads_species = reading_species(graph, model);
  const auto is_watched = [&](NodeId id) {
    const Node node = graph[id];
    if (!node.reads_time || node.arity == 0) return false;
    if (!reads_species[id]) return true;
    // A product such as k(t) X, or a condition such as t > 5 && X > 3, does nothing that its operands do not.
    return motion == SpeciesMotion::by_jumps && node.op != Op::multiply && node.op != Op::select &&
           std::ranges::any_of(node.operands(), [&](NodeId operand) { return moves_with_time(graph, operand); });
  };
  // While a condition or a rounding keeps its value, what it reads does not matter.
  const auto hides_operands = [&](NodeId id) {
    return !graph[id].reads_time || (has_steps(graph[id].op) && graph[id].op != Op::mod && is_watched(id));
  };
  Nodes nodes;
  for (const NodeId id : graph.reachable(roots, hides_operands)) {
    if (is_watched(id)) (has_steps(graph[id].op) ? nodes.switches : nodes.curves).push_back(id);
    // The knots of a series are kinks, which a solver of high order must not step across.
    if (const Node node = graph[id]; node.op == Op::series && is_watched(id))
      nodes.switches.push_back(graph.apply(Op::next_knot, {node.operand[0], node.operand[1]}));
  }
  return nodes;
}

TimeWindows::TimeWindows(Graph graph, const Model& model, std::span<const NodeId> rates, const Timetable& timetable,
                         SpeciesMotion motion)
    : timetable_(timetable),
      nodes_(nodes_of(graph, model, rates, timetable, motion)),
      switches_(graph, nodes_.switches),
      curves_(graph, nodes_.curves),
      bounds_(bounds_over_window(graph, model, nodes_.switches, nodes_.curves)),
      scales_(nodes_.curves.size()) {
  std::vector<NodeId> all = nodes_.switches;
  all.insert(all.end(), nodes_.curves.begin(), nodes_.curves.end());
  entries_read_ = graph.entries_read(all);
}

TimeWindows::TimeWindows(const Model& model, const Timetable& timetable)
    : TimeWindows(model.graph, model, model.laws(), timetable, SpeciesMotion::by_jumps) {}

void TimeWindows::note_sizes(std::span<const double> state, double time) {
  const std::span values = curves_(state, time);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isfinite(values[k])) scales_[k] = std::max(scales_[k], std::abs(values[k]));
  }
}

double TimeWindows::end_of_window(std::span<const double> state, double from, double until) {
  note_sizes(state, from);
  // A curve that rises from 0 by cancellation, as exp(-t) - exp(-2 t) does, has bounds far wider than its first values.
  // Later values give it a scale.
  for (int decade = 1; decade <= 12 && from == 0; ++decade) note_sizes(state, until * std::pow(0.1, decade));
  if (const double due = timetable_.next_after(from); due <= until) until = std::nextafter(due, 0);
  const auto holds = [&](double end) { return is_window(state, from, end); };
  return holds(until) ? until : last_time_that(holds, from, until);
}

bool TimeWindows::switches_between(std::span<const double> state, double from, double until) {
  if (timetable_.next_after(from) <= until) return true;
  const std::vector<double> before = copy_of(switches_(state, from));
  return !std::ranges::equal(before, switches_(state, until), [](double a, double b) { return !(a < b || b < a); });
}

// Error control sees what a curve does at the ends of a step. It must not go much beyond those values in between.
bool TimeWindows::is_window(std::span<const double> state, double from, double until) {
  std::vector<double> inputs = copy_of(state);
  inputs.push_back(until);
  const std::span bounds = bounds_(inputs, from);
  if (bounds[0] == 0) return false;
  if (until - from < 1e-9 * until) return true;
  const std::vector<double> starts = copy_of(curves_(state, from));
  const std::span ends = curves_(state, until);
  for (std::size_t k = 0; k < ends.size(); ++k) {
    const double low = bounds[(4 * k) + 1];
    const double high = bounds[(4 * k) + 2];
    const double allowed = 0.01 * std::max({scales_[k], std::abs(starts[k]), std::abs(ends[k])});
    // The bounds on a difference of nearly equal terms are wide, but its slope then shows how far it can turn back.
    const double turn = (until - from) * std::min(-bounds[(4 * k) + 3], bounds[(4 * k) + 4]);
    if (high - low - std::abs(ends[k] - starts[k]) > allowed && !(turn <= allowed && std::isfinite(high - low)))
      return false;
  }
  return true;
}

}  // namespace shoal
