// Writes formulas into a graph with ordinary operators.
#pragma once

#include "host/model/expression/graph.hpp"

namespace shoal {

struct Term {
  Graph* graph;
  NodeId id;

  [[nodiscard]] Node node() const { return (*graph)[id]; }
  [[nodiscard]] Term operand(int position) const { return {graph, node().operand[position]}; }
  [[nodiscard]] Term number(double value) const { return {graph, graph->number(value)}; }
  [[nodiscard]] bool is_number(double value) const { return graph->is_number(id, value); }
};

inline Term apply(Op op, Term a) { return {a.graph, a.graph->apply(op, {a.id})}; }
inline Term apply(Op op, Term a, Term b) { return {a.graph, a.graph->apply(op, {a.id, b.id})}; }
inline Term select(Term condition, Term yes, Term no) {
  return {yes.graph, yes.graph->apply(Op::select, {condition.id, yes.id, no.id})};
}

#define SHOAL_TERM_FUNCTION(name, op)                                 \
  inline Term name(Term a, Term b) { return apply(op, a, b); }        \
  inline Term name(Term a, double b) { return name(a, a.number(b)); } \
  inline Term name(double a, Term b) { return name(b.number(a), b); }

SHOAL_TERM_FUNCTION(operator+, Op::add)
SHOAL_TERM_FUNCTION(operator-, Op::subtract)
SHOAL_TERM_FUNCTION(operator*, Op::multiply)
SHOAL_TERM_FUNCTION(operator/, Op::divide)
SHOAL_TERM_FUNCTION(operator<, Op::less)
SHOAL_TERM_FUNCTION(operator<=, Op::less_equal)
SHOAL_TERM_FUNCTION(operator&&, Op::logical_and)
SHOAL_TERM_FUNCTION(operator||, Op::logical_or)
SHOAL_TERM_FUNCTION(equal, Op::equal)
SHOAL_TERM_FUNCTION(pow, Op::power)
SHOAL_TERM_FUNCTION(min, Op::min)
SHOAL_TERM_FUNCTION(max, Op::max)

#undef SHOAL_TERM_FUNCTION

inline Term operator-(Term a) { return apply(Op::negate, a); }
inline Term operator!(Term a) { return equal(a, 0); }
inline Term abs(Term a) { return apply(Op::abs, a); }

/// Whether the operation compares its two operands.
inline bool is_comparison(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
}

}  // namespace shoal
