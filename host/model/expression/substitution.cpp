#include "host/model/expression/substitution.hpp"

namespace shoal {

NodeId Substitution::operator()(NodeId root) {
  const auto is_settled = [this](NodeId id) { return known_.contains(id) || graph_[id].is_constant(); };
  for (const NodeId id : graph_.reachable({&root, 1}, is_settled)) {
    if (known_.contains(id)) continue;
    const Node node = graph_[id];
    known_.emplace(id, node.is_constant() || node.arity == 0 ? id : rebuilt(node));
  }
  return known_.at(root);
}

NodeId Substitution::rebuilt(const Node& node) {
  const NodeId a = known_.at(node.operand[0]);
  if (node.arity == 1) return graph_.apply(node.op, {a});
  const NodeId b = known_.at(node.operand[1]);
  if (node.arity == 3) {
    const NodeId c = known_.at(node.operand[2]);
    if (node.op == Op::select && graph_[a].is_constant()) return graph_[a].value != 0 ? b : c;
    return graph_.apply(node.op, {a, b, c});
  }
  const bool has_factors = node.op == Op::multiply || node.op == Op::logical_and;
  if (has_factors && (graph_[a].is_zero() || graph_[b].is_zero())) return graph_.number(0);
  if (node.op == Op::divide && graph_[a].is_zero()) return graph_.number(0);
  return graph_.apply(node.op, {a, b});
}

}  // namespace shoal
