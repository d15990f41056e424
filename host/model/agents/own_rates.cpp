#include "host/model/agents/own_rates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/model/agents/neighbour_sums.hpp"
#include "host/model/expression/copying.hpp"

namespace shoal {
namespace {

bool reads_neighbours(const Leaves& leaves, NodeId formula) {
  const Reads reads = leaves.reads(formula);
  return reads.local != 0 && reads.since == 0;
}

/// Makes each quotient 0 whose numerator reads the neighbours and is 0.
NodeId with_empty_shares(const Leaves& leaves, Graph& graph, NodeId root) {
  std::unordered_map<NodeId, NodeId> copies;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    const auto copy_of = [&](NodeId operand) { return copies.at(operand); };
    if (node.arity == 0 || !node.reads_state) {
      copies[id] = id;
      continue;
    }
    const Term copy{&graph, copy_operation(graph, node, copy_of)};
    const bool is_share =
        node.op == Op::divide && reads_neighbours(leaves, node.operand[0]) && !graph[node.operand[1]].is_constant();
    copies[id] = is_share ? select({&graph, copy_of(node.operand[0])}, copy, copy.number(0)).id : copy.id;
  }
  return copies.at(root);
}

/// The range of what a formula reads of an agent that is not the centre.
Interval range_of_other(Graph& graph, const Population& population, const AgentRule& rule, const AgentLeaf& leaf,
                        Term longest) {
  if (leaf.kind == AgentLeaf::Kind::attribute) return range_of_column(graph, *leaf.column);
  if (leaf.kind == AgentLeaf::Kind::since) return {longest.number(0), longest};
  SumRange range = range_of(population, leaf.sum);
  const Layer& layer = population.layers[leaf.sum.layer];
  const bool counts_partner = rule.links && leaf.sum.layer == rule.layer && !leaf.sum.weights &&
                              (leaf.position == 0 || layer.graph->is_symmetric) &&
                              (leaf.sum.state == any_state || leaf.sum.state == rule.from[leaf.position == 0 ? 1 : 0]);
  if (counts_partner) range.low = layer.edge_weights().empty() ? 1 : std::ranges::min(layer.edge_weights());
  return Interval::between(graph, range.low, std::max(range.low, range.high));
}

Interval bound_around(Graph& graph, const Population& population, const AgentRule& rule, NodeId part, int centre,
                      Term longest) {
  std::unordered_map<NodeId, Interval> ranges{{graph.time(), {{&graph, graph.time()}, {&graph, graph.window_end()}}}};
  for (const AgentLeaf& leaf : leaves_read(graph, population, {&part, 1})) {
    if (leaf.position != centre) {
      ranges.emplace(leaf.node, range_of_other(graph, population, rule, leaf, longest));
    } else if (leaf.kind == AgentLeaf::Kind::since) {
      ranges.emplace(leaf.node, Interval{{&graph, leaf.node}, {&graph, later_since_leaf(graph)}});
    }
  }
  for (const NodeId id : graph.reachable({&part, 1})) {
    if (graph[id].kind != Node::Kind::state) continue;
    const int entry = graph[id].index;
    std::optional<SumRange> range;
    if (entry < population.states)
      range = {rule.from[centre] == entry ? 1.0 : 0.0, static_cast<double>(population.size)};
    if (const auto total = std::ranges::find(population.totals, entry, &AgentTotal::entry);
        total != population.totals.end())
      range = range_of(*total);
    if (const auto total = std::ranges::find(population.edge_totals, entry, &EdgeTotal::entry);
        total != population.edge_totals.end())
      range = range_of(population, *total);
    if (range) ranges.emplace(id, Interval::between(graph, range->low, range->high));
  }
  return LeafBounds(graph, std::move(ranges)).of(part);
}

}  // namespace

Term product_of_local_factors(const Leaves& leaves, std::span<const Factor> factors, Term one) {
  Term product = one;
  Term guard = one;
  bool divides = false;
  for (const Factor& factor : factors) {
    const Term term{one.graph, with_empty_shares(leaves, *one.graph, factor.term.id)};
    const bool is_divisor = term.node().op == Op::divide && term.operand(0).is_number(1);
    product = is_divisor ? product / term.operand(1) : product * term;
    divides = divides || is_divisor;
    if (!is_divisor && reads_neighbours(leaves, term.id)) guard = guard.is_number(1) ? term : guard && term;
  }
  return divides ? select(guard, product, one.number(0)) : product;
}

// The other agents are bounded over all that they can be, which costs least for those that read no `since`. If several
// do, the centre is one whose rate could otherwise grow without end.
int choose_centre(Graph& graph, const Population& population, const Leaves& leaves, const AgentRule& rule,
                  NodeId part) {
  const Reads reads = leaves.reads(part);
  const Term endless{&graph, graph.number(std::numeric_limits<double>::infinity())};
  int best = 0;
  int best_score = -1;
  for (int position = 0; position < (rule.links && rule.arity() > 2 ? 1 : rule.arity()); ++position) {
    const unsigned bit = 1U << static_cast<unsigned>(position);
    const bool is_bounded =
        std::isfinite(bound_around(graph, population, rule, part, position, endless).high.node().value);
    const int score = ((reads.since & bit) != 0 ? 4 : 0) + (is_bounded ? 2 : 0) + ((reads.local & bit) != 0 ? 1 : 0);
    if (score > best_score) std::tie(best, best_score) = std::pair(position, score);
  }
  return best;
}

Interval bound_own_rate(Graph& graph, const Population& population, const AgentRule& rule) {
  return bound_around(graph, population, rule, rule.rest.value_or(rule.factor), rule.centre.value_or(0),
                      {&graph, longest_since_leaf(graph)});
}

}  // namespace shoal
