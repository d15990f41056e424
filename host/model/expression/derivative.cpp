#include "host/model/expression/derivative.hpp"

#include <optional>

namespace shoal {
namespace {

/// The derivative of a smooth operation with respect to one operand, if it is not zero.
std::optional<Term> partial(Term f, int position) {
  const Term a = f.operand(0);
  const Term b = f.operand(1);
  const bool first = position == 0;
  switch (f.node().op) {
    case Op::add: return f.number(1);
    case Op::subtract: return f.number(first ? 1 : -1);
    case Op::negate: return f.number(-1);
    case Op::multiply: return first ? b : a;
    case Op::divide: return first ? 1 / b : -(f / b);
    case Op::power:
      if (b.node().is_zero()) return std::nullopt;  // or the third derivative of a^2 would be NaN at 0
      return first ? b * pow(a, b - 1) : f * apply(Op::log, a);
    case Op::mod: return first ? f.number(1) : -apply(Op::floor, a / b);
    case Op::exp: return f;
    case Op::log: return 1 / a;
    case Op::sqrt: return 0.5 / f;
    case Op::abs: return select(a < 0, f.number(-1), f.number(1));
    case Op::sin: return apply(Op::cos, a);
    case Op::cos: return -apply(Op::sin, a);
    case Op::tan: return 1 + (f * f);
    case Op::tanh: return 1 - (f * f);
    case Op::atan: return 1 / (1 + (a * a));
    case Op::log1p: return 1 / (1 + a);
    case Op::series:
      return Term{f.graph, f.graph->read(f.graph->series()[static_cast<std::size_t>(b.node().value)].slopes(), a.id)};
    default: return std::nullopt;
  }
}

/// Chooses between gradients. Multiplying by 0 and 1 instead would let a NaN in from the other branch.
Gradient choose(Term condition, const Gradient& yes, const Gradient& no) {
  const Term zero = condition.number(0);
  Gradient result;
  for (const auto& [index, term] : yes) {
    result.emplace(index, select(condition, term, no.contains(index) ? no.at(index) : zero));
  }
  for (const auto& [index, term] : no) {
    if (!yes.contains(index)) result.emplace(index, select(condition, zero, term));
  }
  return result;
}

}  // namespace

const Gradient& Differentiator::gradient(NodeId root) {
  if (const auto found = known_.find(root); found != known_.end()) return found->second;
  const auto is_settled = [this](NodeId id) { return known_.contains(id) || !graph_[id].reads_state; };
  for (const NodeId id : graph_.reachable({&root, 1}, is_settled)) {
    if (known_.contains(id)) continue;
    const Term term{&graph_, id};
    Gradient result;
    if (term.node().kind == Node::Kind::state) {
      result.emplace(term.node().index, term.number(1));
    } else if (term.node().reads_state) {
      result = from_operands(term);
    }
    known_.emplace(id, std::move(result));
  }
  return known_.at(root);
}

Gradient Differentiator::from_operands(Term term) {
  const Node node = term.node();
  const auto of = [&](int position) -> const Gradient& { return known_.at(node.operand[position]); };
  if (node.op == Op::select) return choose(term.operand(0), of(1), of(2));
  if (node.op == Op::min) return choose(term.operand(0) < term.operand(1), of(0), of(1));
  if (node.op == Op::max) return choose(term.operand(1) < term.operand(0), of(0), of(1));

  Gradient result;
  for (int position = 0; position < node.arity; ++position) {
    const std::optional<Term> outer = of(position).empty() ? std::nullopt : partial(term, position);
    if (!outer) continue;
    for (const auto& [index, inner] : of(position)) {
      const auto [entry, is_new] = result.emplace(index, *outer * inner);
      if (!is_new) entry->second = entry->second + (*outer * inner);
    }
  }
  return result;
}

}  // namespace shoal
