#include "host/methods/mean_field/linear_forms.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "host/model/expression/substitution.hpp"

namespace shoal {
namespace {

bool is_species(const Node& node, const Model& model) {
  return node.kind == Node::Kind::state && node.index < std::ssize(model.species);
}

/// Adds a row of weights, and returns the offset.
double expand_form(const Graph& graph, NodeId form, Index row, SparseEntries& entries) {
  double offset = 0;
  std::map<NodeId, double, std::greater<>> open{{form, 1}};
  while (!open.empty()) {
    const auto [id, weight] = *open.begin();
    open.erase(open.begin());
    const Node node = graph[id];
    const auto [a, b, unused] = node.operand;
    if (node.is_constant()) {
      offset += weight * node.value;
    } else if (node.kind == Node::Kind::state) {
      entries.emplace_back(row, node.index, weight);
    } else if (node.op == Op::negate) {
      open[a] -= weight;
    } else if (node.op == Op::divide) {
      open[a] += weight / graph[b].value;
    } else if (node.op == Op::multiply) {
      const auto [factor, rest] = graph[a].is_constant() ? std::pair(a, b) : std::pair(b, a);
      open[rest] += weight * graph[factor].value;
    } else {
      open[a] += weight;
      open[b] += node.op == Op::add ? weight : -weight;
    }
  }
  return offset;
}

}  // namespace

LinearForms in_linear_forms(Graph& graph, const Model& model, std::span<const NodeId> formulas) {
  std::vector<bool> varying(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) varying[id] = !graph[id].is_constant();
  const std::vector<bool> affine = affine_nodes(graph, model, varying);
  const auto is_form = [&](NodeId id) {
    const Node node = graph[id];
    return is_species(node, model) ||
           (affine[id] && node.arity == 2 && varying[node.operand[0]] && varying[node.operand[1]]);
  };
  std::unordered_map<NodeId, NodeId> replacements;
  SparseEntries entries;
  std::vector<double> offsets;
  for (const NodeId id : graph.reachable(formulas, is_form)) {
    if (!is_form(id)) continue;
    const auto number = static_cast<int>(offsets.size());
    offsets.push_back(expand_form(graph, id, number, entries));
    replacements.emplace(id, graph.state(model.state_size() + number, 0));
  }
  LinearForms forms{sparse_of(std::ssize(offsets), std::ssize(model.species), entries), vector_of(offsets), {}};
  Substitution rewritten(graph, std::move(replacements));
  for (const NodeId formula : formulas) forms.formulas.push_back(rewritten(formula));
  return forms;
}

std::vector<bool> affine_nodes(const Graph& graph, const Model& model, const std::vector<bool>& varying) {
  std::vector<bool> affine(graph.size());
  for (NodeId id = 0; id < graph.size(); ++id) {
    const Node node = graph[id];
    const auto varies = [&](int position) { return varying[node.operand[position]]; };
    const bool keeps_affine = node.op == Op::add || node.op == Op::subtract || node.op == Op::negate ||
                              (node.op == Op::multiply && !(varies(0) && varies(1))) ||
                              (node.op == Op::divide && !varies(1));
    affine[id] =
        !varying[id] || is_species(node, model) ||
        (keeps_affine && std::ranges::all_of(node.operands(), [&](NodeId operand) { return affine[operand]; }));
  }
  return affine;
}

}  // namespace shoal
