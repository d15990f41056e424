#include "host/model/agents/leaves.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace shoal {
namespace {

// Indices that no entry of a state has.
constexpr int first_own_state = 1 << 28;
constexpr int first_place = first_own_state + (1 << 16);
constexpr int first_bound = first_place + 2;
constexpr int first_attribute = first_bound + 2;

}  // namespace

std::vector<NodeId> nodes_of(std::span<const AgentLeaf> leaves) {
  std::vector<NodeId> nodes;
  for (const AgentLeaf& leaf : leaves) nodes.push_back(leaf.node);
  return nodes;
}

NodeId own_state_leaf(Graph& graph, int state) { return graph.state(first_own_state + state, 1); }
NodeId place_leaf(Graph& graph, int which) { return graph.state(first_place + which, 1); }
NodeId later_since_leaf(Graph& graph) { return graph.state(first_bound, 1); }
NodeId longest_since_leaf(Graph& graph) { return graph.state(first_bound + 1, 1); }

Interval range_of_column(Graph& graph, const std::vector<double>& column) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const double value : column) {
    if (!std::isfinite(value)) continue;  // such as 1 / degree, of an agent that meets no one
    low = std::min(low, value);
    high = std::max(high, value);
  }
  return Interval::between(graph, low, high);
}

std::vector<AgentLeaf> leaves_read(const Graph& graph, const Population& population, std::span<const NodeId> roots) {
  std::vector<AgentLeaf> leaves;
  for (const int index : graph.entries_read(roots)) {
    if (index >= first_attribute) leaves.push_back(population.leaves[index - first_attribute]);
  }
  return leaves;
}

NodeId Leaves::add(AgentLeaf leaf) {
  std::vector<AgentLeaf>& leaves = population_.leaves;
  for (const AgentLeaf& known : leaves) {
    if (known.kind == leaf.kind && known.position == leaf.position && known.column == leaf.column &&
        known.sum == leaf.sum)
      return known.node;
  }
  leaf.node = graph_.state(first_attribute + static_cast<int>(leaves.size()), 1);
  if (leaf.column) columns_.emplace(leaf.node, leaf.column);
  return leaves.emplace_back(std::move(leaf)).node;
}

NodeId Leaves::leaf(const Column& column, int position) { return add({.position = position, .column = column}); }

NodeId Leaves::leaf(const NeighbourSum& sum, int position) {
  return add({.position = position, .kind = AgentLeaf::Kind::neighbours, .sum = sum});
}

NodeId Leaves::since(int position) { return add({.position = position, .kind = AgentLeaf::Kind::since}); }

Reads Leaves::reads(NodeId root) const {
  Reads found{.changes = graph_[root].reads_time};
  for (const int index : graph_.entries_read({&root, 1})) {
    if (index >= first_attribute) {
      const AgentLeaf& leaf = population_.leaves[index - first_attribute];
      const unsigned bit = 1U << static_cast<unsigned>(leaf.position);
      found.positions |= bit;
      found.local |= leaf.kind != AgentLeaf::Kind::attribute ? bit : 0;
      found.since |= leaf.kind == AgentLeaf::Kind::since ? bit : 0;
      found.changes = found.changes || found.local != 0;
    } else {
      (index >= first_own_state ? found.own_state : found.changes) = true;
    }
  }
  return found;
}

std::vector<Factor> Leaves::factors(NodeId root) const {
  std::vector<Factor> found;
  std::vector<std::pair<Term, bool>> open{{{&graph_, root}, false}};  // and whether it divides
  while (!open.empty()) {
    const auto [term, divides] = open.back();
    open.pop_back();
    const Reads own = reads(term.id);
    const Op op = term.node().op;
    const bool is_guard = op == Op::select && !divides && term.operand(2).node().is_zero() &&
                          reads(term.operand(0).id).agents() && !reads(term.operand(1).id).agents();
    if (own.agents() && (op == Op::multiply || op == Op::divide)) {
      open.emplace_back(term.operand(1), divides != (op == Op::divide));
      open.emplace_back(term.operand(0), divides);
    } else if (is_guard) {  // if(stubborn, x, 0)
      open.emplace_back(!!term.operand(0), false);
      open.emplace_back(term.operand(1), false);
    } else {
      found.push_back({divides ? 1 / term : term, own});
    }
  }
  return found;
}

Column Leaves::column(NodeId root) {
  Column& known = columns_[root];
  if (known) return known;
  AgentEvaluator evaluator(graph_, population_, {&root, 1});
  std::vector<double> values(population_.size);
  for (std::uint32_t agent = 0; agent < population_.size; ++agent) values[agent] = evaluator({&agent, 1}).front();
  return known = std::make_shared<const std::vector<double>>(std::move(values));
}

NodeId Leaves::bound(NodeId root) const {
  std::unordered_map<NodeId, Interval> ranges;
  for (const AgentLeaf& leaf : leaves_read(graph_, population_, {&root, 1}))
    ranges.emplace(leaf.node, range_of_column(graph_, *leaf.column));
  const Interval range = LeafBounds(graph_, std::move(ranges)).of(root);
  const Term size = max(range.high, -range.low);
  // The ranges do not know that two agents differ, so they miss the bound of 1 / distance.
  constexpr std::uint32_t most_scanned = 10'000;
  const Reads read = reads(root);
  if (read.changes || read.positions != 3 || std::isfinite(size.node().value) || population_.size > most_scanned)
    return size.id;
  AgentEvaluator evaluator(graph_, population_, {&root, 1});
  double largest = 0;
  for (std::uint32_t i = 0; i < population_.size; ++i) {
    for (std::uint32_t j = 0; j < population_.size; ++j)
      largest = i == j ? largest : std::fmax(largest, std::abs(evaluator(std::array{i, j}).front()));
  }
  return graph_.number(largest);
}

AgentEvaluator::AgentEvaluator(const Graph& graph, const Population& population, std::span<const NodeId> roots)
    : leaves_(leaves_read(graph, population, roots)),
      inputs_(leaves_.size()),
      evaluator_(graph, roots, nodes_of(leaves_)) {}

std::span<const double> AgentEvaluator::operator()(std::span<const std::uint32_t> agents) {
  for (std::size_t k = 0; k < leaves_.size(); ++k)
    inputs_[k] = (*leaves_[k].column)[agents[std::min<std::size_t>(leaves_[k].position, agents.size() - 1)]];
  return evaluator_(inputs_);
}

}  // namespace shoal
