#include "host/model/stepping/formulas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "host/model/expression/copying.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

constexpr int most_terms = 20'000'000;

int counts_of(const Model& model) { return static_cast<int>(model.species.size() + model.reactions.size()); }

/// Copies nodes into a formula in the order in which they are met, so that like formulas give like copies.
class Copier {
 public:
  Copier(const Model& model, const std::vector<int>& lengths) : model_(model), graph_(model.graph), lengths_(lengths) {}

  Formula formula;
  std::vector<NodeId> sums;  ///< in the original graph

  void add_root(NodeId root) {
    std::vector<NodeId> open{root};
    while (!open.empty()) {
      const NodeId id = open.back();
      const Node node = graph_[id];
      const std::span operands = node.operands().first(node.is_constant() || lengths_[id] > 0 ? 0 : node.arity);
      const auto missing = std::ranges::find_if(operands, [&](NodeId operand) { return !copies_.contains(operand); });
      if (missing != operands.end()) {
        open.push_back(*missing);
        continue;
      }
      if (!copies_.contains(id)) copies_.emplace(id, copy_of(id));
      open.pop_back();
    }
    formula.roots.push_back(copies_.at(root));
    formula.reads_time = formula.reads_time || graph_[root].reads_time;
  }

 private:
  NodeId copy_of(NodeId id) {
    const Node node = graph_[id];
    Graph& own = formula.graph;
    if (node.is_constant()) return own.number(node.value);
    if (node.kind == Node::Kind::time) return own.time();
    if (lengths_[id] > 0) {
      sums.push_back(id);
      return formula.inputs.emplace_back(own.state(static_cast<int>(sums.size()) - 1, 0));
    }
    if (node.kind == Node::Kind::state) {
      const int number = node.index - counts_of(model_);
      FreeParameter parameter = model_.get<Rules>().free_parameters[number];
      parameter.node = own.state(most_terms + number, node.value);
      return formula.parameters.emplace(number, parameter).first->second.node;
    }
    return copy_operation(own, node, [&](NodeId operand) { return copies_.at(operand); });
  }

  const Model& model_;
  const Graph& graph_;
  const std::vector<int>& lengths_;
  std::map<NodeId, NodeId> copies_;
};

std::vector<std::int64_t> signature_of(const Formula& formula) {
  std::vector<std::int64_t> words(formula.roots.begin(), formula.roots.end());
  for (NodeId id = 0; id < formula.graph.size(); ++id) {
    const Node node = formula.graph[id];
    words.insert(words.end(), {-1 - static_cast<int>(node.kind), static_cast<int>(node.op), node.index, node.operand[0],
                               node.operand[1], node.operand[2], std::bit_cast<std::int64_t>(node.value)});
  }
  return words;
}

}  // namespace

Formulas::Formulas(const Model& model) : model_(model), graph_(model.graph), lengths_(graph_.size()) {
  for (NodeId id = 0; id < graph_.size(); ++id) {
    const Node node = graph_[id];
    if (node.kind == Node::Kind::state && node.index < counts_of(model)) lengths_[id] = 1;
    if (node.kind != Node::Kind::operation || node.op != Op::add) continue;
    const int left = lengths_[node.operand[0]];
    const int right = lengths_[node.operand[1]];
    if (left > 0 && right > 0) lengths_[id] = std::min(left + right, most_terms + 1);
  }
}

Call Formulas::add(std::span<const NodeId> roots) {
  Copier copier(model_, lengths_);
  for (const NodeId root : roots) copier.add_root(root);
  const auto [known, is_new] = formula_numbers_.emplace(signature_of(copier.formula), size());
  if (is_new) formulas_.push_back(std::move(copier.formula));
  Call call{.formula = known->second, .sums = {}};
  for (const NodeId sum : copier.sums) call.sums.push_back(sum_number(sum));
  return call;
}

int Formulas::sum_number(NodeId sum) {
  const auto [known, is_new] = sum_numbers_.emplace(sum, sums_.rows());
  if (!is_new) return known->second;
  if (sums_.size() + lengths_[sum] > most_terms)
    throw InputError(fmt::format("the model's sums of counts have too many terms; the limit is {}", most_terms));
  for (std::vector<NodeId> open{sum}; !open.empty();) {
    const Node node = graph_[open.back()];
    open.pop_back();
    if (node.kind == Node::Kind::state) sums_.entries.push_back(node.index);
    open.insert(open.end(), node.operands().begin(), node.operands().end());
  }
  sums_.end_row();
  return known->second;
}

}  // namespace shoal::abm
