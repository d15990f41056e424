#include "host/model/reactions/mass_action.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace shoal {

std::optional<CountProduct> as_count_product(Graph& graph, const Model& model, NodeId formula) {
  constexpr std::size_t most_factors = 4;
  const auto is_count = [&](const Node& node) { return node.kind == Node::Kind::state && model.is_count(node.index); };
  Term coefficient{&graph, graph.number(1)};
  std::vector<Amount> factors;
  for (std::vector<NodeId> open{formula}; !open.empty();) {
    const Term factor{&graph, open.back()};
    const Node node = factor.node();
    const Node second = factor.operand(1).node();
    open.pop_back();
    if (node.is_constant()) {
      coefficient = coefficient * factor;
    } else if (is_count(node)) {
      factors.push_back({node.index, 0});
    } else if (node.op == Op::subtract && is_count(factor.operand(0).node()) && second.kind == Node::Kind::number) {
      factors.push_back({factor.operand(0).node().index, second.value});
    } else if (node.op == Op::multiply) {
      open.insert(open.end(), {node.operand[0], node.operand[1]});
    } else if (node.op == Op::divide && second.is_constant()) {
      coefficient = coefficient / factor.operand(1);
      open.push_back(node.operand[0]);
    } else {
      return std::nullopt;
    }
    if (factors.size() > most_factors) return std::nullopt;
  }
  if (const double value = coefficient.node().value; !(value >= 0 && std::isfinite(value))) return std::nullopt;
  std::ranges::sort(factors);
  return CountProduct{coefficient.id, std::move(factors)};
}

void recognise_mass_action(Model& model, Reaction& reaction) {
  if (reaction.mass_action || reaction.is_net) return;
  const std::optional<CountProduct> product = as_count_product(model.graph, model, reaction.law);
  if (!product) return;
  std::map<int, double> orders;
  double orderings = 1;
  for (const auto& [species, taken] : product->factors) {
    if (taken != orders[species]) return;
    orderings *= ++orders[species];
  }
  if (std::ranges::any_of(reaction.reactants, [&](const Amount& own) { return own.count > orders[own.species]; }))
    return;
  reaction.reactants = nonzero_amounts(orders);
  reaction.law = (Term{&model.graph, product->coefficient} * orderings).id;
  reaction.mass_action = reaction.is_literal = true;
}

}  // namespace shoal
