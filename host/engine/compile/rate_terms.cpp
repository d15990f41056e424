#include "host/engine/compile/rate_terms.hpp"

#include <algorithm>
#include <map>

namespace shoal {
namespace {

RateTerm term_of(Graph& graph, std::size_t reaction, NodeId rate) {
  const auto is_product = [](const Node& node) { return node.op == Op::multiply && !node.is_constant(); };
  const Node node = graph[rate];
  if (!is_product(node)) return {.reaction = reaction, .first = graph.number(1), .second = rate};
  const Node leading = graph[node.operand[0]];
  if (!is_product(leading)) return {.reaction = reaction, .first = node.operand[0], .second = node.operand[1]};
  return {.reaction = reaction, .constant = leading.operand[0], .first = leading.operand[1], .second = node.operand[1]};
}

/// Merges terms that make one change, where they share a factor.
void merge(std::vector<RateTerm>& terms) {
  std::map<NodeId, RateTerm*> hosts;  // by a factor
  for (RateTerm& term : terms) {
    if (term.constant) hosts.insert({{term.first, &term}, {term.second, &term}});
  }
  std::vector<bool> is_merged;
  for (const RateTerm& term : terms) {
    const auto found = hosts.find(term.second);
    is_merged.push_back(!term.constant && found != hosts.end() && !found->second->offset);
    if (!is_merged.back()) continue;
    RateTerm& host = *found->second;
    if (host.second != term.second) std::swap(host.first, host.second);
    host.offset = term.first;
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (!is_merged[k]) terms[kept++] = terms[k];
  }
  terms.resize(kept);
}

}  // namespace

std::vector<RateTerm> rate_terms(Graph& graph, const Model& model, std::span<const NodeId> rates, bool may_merge) {
  std::map<std::vector<Amount>, std::size_t> numbers;
  std::vector<std::vector<RateTerm>> by_change;
  for (std::size_t j = 0; j < rates.size(); ++j) {
    if (model.reactions[j].delay) continue;
    const std::size_t number = numbers.emplace(model.reactions[j].change, numbers.size()).first->second;
    by_change.resize(numbers.size());
    by_change[number].push_back(term_of(graph, j, rates[j]));
  }
  std::vector<RateTerm> terms;
  for (std::vector<RateTerm>& alike : by_change) {
    if (may_merge) merge(alike);
    terms.insert(terms.end(), alike.begin(), alike.end());
  }
  return terms;
}

}  // namespace shoal
