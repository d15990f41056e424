#include "host/model/expression/interval.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace shoal {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double pi = std::numbers::pi;

Interval select(Term condition, const Interval& yes, const Interval& no) {
  return {select(condition, yes.low, no.low), select(condition, yes.high, no.high)};
}

Interval everything(Term any) { return {any.number(-infinity), any.number(infinity)}; }
Interval hull(const Interval& a, const Interval& b) { return {min(a.low, b.low), max(a.high, b.high)}; }
Interval increasing(Op op, const Interval& a) { return {apply(op, a.low), apply(op, a.high)}; }
Term holds_zero(const Interval& a) { return a.low <= 0 && 0 <= a.high; }
Interval without_negatives(const Interval& a) { return {max(a.low, 0), a.high}; }

/// Bounds an operation that is monotone in each operand while the other is fixed.
Interval corners(Op op, const Interval& a, const Interval& b) {
  const auto edge = [&](Term x) {
    const Term first = apply(op, x, b.low);
    const Term second = apply(op, x, b.high);
    return Interval{min(first, second), max(first, second)};
  };
  return hull(edge(a.low), edge(a.high));
}

Interval magnitude(const Interval& a) { return {max(max(a.low, -a.high), 0), max(-a.low, a.high)}; }

/// The bounds of "is not zero": surely, and possibly.
Interval truth(const Interval& a) {
  if (a.is_point()) return {!!a.low, !!a.low};
  return {!holds_zero(a), !(!a.low && !a.high)};
}

Interval equality(const Interval& a, const Interval& b) {
  return {equal(a.low, b.high) && equal(a.high, b.low), a.low <= b.high && b.low <= a.high};
}

/// Whether `phase` + k `period` lies in the interval for some whole k.
Term holds_phase(const Interval& a, double phase, double period) {
  return (a.low - phase) / period <= apply(Op::floor, (a.high - phase) / period);
}

/// Sine or cosine, which has a maximum at `peak`.
Interval wave(Op op, const Interval& a, double peak) {
  const Interval ends = increasing(op, a);
  return {select(holds_phase(a, peak + pi, 2 * pi), a.low.number(-1), min(ends.low, ends.high)),
          select(holds_phase(a, peak, 2 * pi), a.low.number(1), max(ends.low, ends.high))};
}

Interval power(const Interval& base, const Interval& exponent) {
  const Interval of_positive = corners(Op::power, without_negatives(base), exponent);
  if (!exponent.is_point()) return select(base.low < 0, everything(base.low), of_positive);
  // A whole power is monotone on each side of zero, where a negative one has a pole.
  const Term y = exponent.low;
  const Term zero = y.number(0);
  const Interval ends = corners(Op::power, base, exponent);
  const Interval across = select(y < 0, everything(y), hull(ends, {pow(zero, y), pow(zero, y)}));
  return select(equal(apply(Op::floor, y), y), select(base.low < 0 && zero <= base.high, across, ends), of_positive);
}

/// Whether mod(a, b) stays on one tooth of its saw.
Term stays_on_tooth(const Interval& a, const Interval& b) {
  const Interval ends{apply(Op::mod, a.low, b.low), apply(Op::mod, a.high, b.low)};
  if (b.is_point()) return a.high - a.low < 0.5 * abs(b.low) && ends.low <= ends.high;
  const Interval quotient = increasing(Op::floor, corners(Op::divide, a, b));
  return !holds_zero(b) && equal(quotient.low, quotient.high);
}

Interval remainder(const Interval& a, const Interval& b) {
  return select(stays_on_tooth(a, b), corners(Op::mod, a, b), {min(b.low, 0), max(b.high, 0)});
}

Interval range_of_series(const Interval& times, Term series) {
  const auto extreme = [&](Op op) {
    return Term{series.graph, series.graph->apply(op, {times.low.id, times.high.id, series.id})};
  };
  return {extreme(Op::series_low), extreme(Op::series_high)};
}

Interval bound_unary(Op op, const Interval& a) {
  switch (op) {
    case Op::negate: return {-a.high, -a.low};
    case Op::abs: return magnitude(a);
    case Op::log:
    case Op::factorial:
    case Op::sqrt: return increasing(op, without_negatives(a));
    case Op::log1p: return increasing(op, {max(a.low, -1), a.high});
    case Op::sin: return wave(op, a, pi / 2);
    case Op::cos: return wave(op, a, 0);
    case Op::tan: return select(holds_phase(a, pi / 2, pi), everything(a.low), increasing(op, a));
    default: return increasing(op, a);
  }
}

Interval bound_binary(Op op, const Interval& a, const Interval& b) {
  switch (op) {
    case Op::subtract: return {a.low - b.high, a.high - b.low};
    case Op::multiply: return corners(op, a, b);
    case Op::divide:
      return b.is_point() ? corners(op, a, b) : select(holds_zero(b), everything(a.low), corners(op, a, b));
    case Op::power: return power(a, b);
    case Op::series:
    case Op::step_series: return range_of_series(a, b.low);
    case Op::mod: return remainder(a, b);
    case Op::less:
    case Op::less_equal: return {apply(op, a.high, b.low), apply(op, a.low, b.high)};
    case Op::equal: return equality(a, b);
    case Op::not_equal: return {!equality(a, b).high, !equality(a, b).low};
    case Op::logical_and:
    case Op::logical_or: return {apply(op, truth(a).low, truth(b).low), apply(op, truth(a).high, truth(b).high)};
    default: return {apply(op, a.low, b.low), apply(op, a.high, b.high)};  // add, min, max and next_knot
  }
}

}  // namespace

bool has_steps(Op op) {
  return is_comparison(op) || op == Op::logical_and || op == Op::logical_or || op == Op::floor || op == Op::ceil ||
         op == Op::round || op == Op::mod || op == Op::step_series || op == Op::next_knot;
}

LeafBounds::LeafBounds(Graph& graph, std::unordered_map<NodeId, Interval> ranges)
    : graph_(graph),
      known_(std::move(ranges)),
      varies_state_(std::ranges::any_of(known_, [&](const auto& range) { return graph[range.first].reads_state; })) {}

LeafBounds LeafBounds::over_window(Graph& graph) {
  const NodeId time = graph.time();
  return {graph, {{time, {{&graph, time}, {&graph, graph.window_end()}}}}};
}

Interval LeafBounds::of(NodeId root) {
  const auto may_vary = [this](NodeId id) {
    return (varies_state_ && graph_[id].reads_state) || graph_[id].reads_time;
  };
  const auto is_settled = [&](NodeId id) { return known_.contains(id) || !may_vary(id); };
  const auto stands_still = [this](NodeId id) { return known_.at(id).is_point() && known_.at(id).low.id == id; };
  for (const NodeId id : graph_.reachable({&root, 1}, is_settled)) {
    if (known_.contains(id)) continue;
    const Term term{&graph_, id};
    const Node node = term.node();
    known_.emplace(id, !may_vary(id) || std::ranges::all_of(node.operands(), stands_still) ? Interval{term, term}
                                                                                           : from_operands(term));
  }
  return known_.at(root);
}

Term LeafBounds::has_no_step(NodeId root) {
  const Node node = graph_[root];
  if (node.op == Op::mod) return stays_on_tooth(of(node.operand[0]), of(node.operand[1]));
  const Interval bounds = of(root);
  return !(bounds.low < bounds.high);
}

Interval LeafBounds::from_operands(Term term) {
  const Node node = term.node();
  const Interval a = known_.at(node.operand[0]);
  if (node.arity == 1) return bound_unary(node.op, a);
  const Interval b = known_.at(node.operand[1]);
  if (node.op == Op::multiply && node.operand[0] == node.operand[1]) {
    const Interval size = magnitude(a);
    return {size.low * size.low, size.high * size.high};
  }
  if (node.arity == 2) return bound_binary(node.op, a, b);
  const Interval c = known_.at(node.operand[2]);
  if (a.is_point()) return select(a.low, b, c);
  if (c.low.node().is_constant() && std::isnan(c.low.node().value)) return b;  // a lookup that finds nothing
  const Interval condition = truth(a);
  return select(condition.low, b, select(condition.high, hull(b, c), c));
}

}  // namespace shoal
