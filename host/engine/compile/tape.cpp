#include "host/engine/compile/tape.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace shoal {
namespace {

/// One instruction before it has slots.
struct Step {
  NodeId result;
  Op op;
  std::vector<NodeId> operands;
  int series = 0;  ///< the number of the one that it reads
};

/// Squares and cubes become products, which round as the kernels' pow does. The smaller of two becomes one step.
Step step_for(const Graph& graph, NodeId id) {
  const Node node = graph[id];
  const NodeId a = node.operand[0];
  if (is_draw(node.op)) return {id, node.op, {a, node.operand[1]}};
  if (reads_series(node.op)) {
    const std::span times = node.operands().first(node.arity - 1);
    return {id, node.op, {times.begin(), times.end()}, static_cast<int>(graph[node.operands().back()].value)};
  }
  if (node.op == Op::power && graph[node.operand[1]].is_constant()) {
    if (graph[node.operand[1]].value == 2) return {id, Op::multiply, {a, a}};
    if (graph[node.operand[1]].value == 3) return {id, Op::product, {a, a, a}};
  }
  if (const Node test = graph[a]; node.op == Op::select && test.op == Op::less && !test.is_constant() &&
                                  test.operand[0] == node.operand[1] && test.operand[1] == node.operand[2])
    return {id, Op::least, {node.operand[1], node.operand[2]}};
  return {id, node.op, {node.operands().begin(), node.operands().end()}};
}

/// Fuses (a * b) * c where nothing else uses a * b.
void fuse_products(std::vector<Step>& steps, const std::unordered_map<NodeId, int>& uses) {
  std::unordered_map<NodeId, const Step*> multiplications;
  std::unordered_set<NodeId> absorbed;
  for (Step& step : steps) {
    if (step.op != Op::multiply) continue;
    const auto inner = std::ranges::find_if(
        step.operands, [&](NodeId id) { return multiplications.contains(id) && uses.at(id) == 1; });
    if (inner == step.operands.end()) {
      multiplications.emplace(step.result, &step);
      continue;
    }
    const Step& first = *multiplications.at(*inner);
    const NodeId other = step.operands[inner == step.operands.begin() ? 1 : 0];
    absorbed.insert(first.result);
    step = {step.result, Op::product, {first.operands[0], first.operands[1], other}};
  }
  std::erase_if(steps, [&](const Step& step) { return absorbed.contains(step.result); });
}

}  // namespace

std::vector<NodeId> constants_read(const Graph& graph, std::span<const NodeId> roots) {
  const auto is_constant = [&](NodeId id) { return graph[id].is_constant(); };
  std::vector<NodeId> nodes = graph.reachable(roots, is_constant);
  std::erase_if(nodes, std::not_fn(is_constant));
  return nodes;
}

Tape write_tape(const Graph& graph, std::unordered_map<NodeId, int> given, std::span<const Placement> outputs,
                int first_free, int& slot_count) {
  std::vector<NodeId> roots;
  std::unordered_map<NodeId, int> uses;
  for (const Placement& output : outputs) {
    roots.push_back(output.node);
    ++uses[output.node];
  }
  // From the outputs backwards, so that what only a fused step read is left out.
  std::vector<NodeId> nodes = graph.reachable(roots, [&](NodeId at) { return given.contains(at); });
  std::ranges::reverse(nodes);
  std::vector<Step> steps;
  for (const NodeId id : nodes) {
    if (given.contains(id) || !uses.contains(id)) continue;
    steps.push_back(step_for(graph, id));
    for (const NodeId operand : steps.back().operands) ++uses[operand];
  }
  std::ranges::reverse(steps);
  fuse_products(steps, uses);

  // Outputs are computed in place. A temporary is free again after its last use, which keeps the slots in cache.
  std::unordered_map<NodeId, int>& slots = given;
  for (const Placement& output : outputs) slots.emplace(output.node, output.slot);
  std::vector<int> vacant;
  int next_free = first_free;
  Tape tape;
  for (const Step& step : steps) {
    std::array<int, 3> operands{0, 0, step.series};
    for (std::size_t k = 0; k < step.operands.size(); ++k) {
      operands[k] = slots.at(step.operands[k]);
      if (--uses.at(step.operands[k]) == 0 && operands[k] >= first_free) vacant.push_back(operands[k]);
    }
    if (!slots.contains(step.result)) {
      if (vacant.empty()) vacant.push_back(next_free++);
      slots.emplace(step.result, vacant.back());
      vacant.pop_back();
    }
    tape.push_back(
        {.op = step.op, .result = slots.at(step.result), .a = operands[0], .b = operands[1], .c = operands[2]});
  }
  for (const Placement& output : outputs) {
    const int source = slots.at(output.node);
    if (source != output.slot) tape.push_back({.op = Op::copy, .result = output.slot, .a = source, .b = 0, .c = 0});
  }
  slot_count = std::max(slot_count, next_free);
  return tape;
}

void TapeWriter::add_row(std::span<const Placement> outputs, RowTable<kernels::Instruction>& rows) const {
  std::unordered_map<NodeId, int> given;  // only the leaves that it reads, since a copy of all would take long
  for (const Placement& output : outputs) {
    for (const NodeId id : graph.reachable({&output.node, 1}, [&](NodeId at) { return leaves.contains(at); })) {
      if (const auto leaf = leaves.find(id); leaf != leaves.end()) given.insert(*leaf);
    }
  }
  std::ranges::copy(write_tape(graph, std::move(given), outputs, first_free, slot_count),
                    std::back_inserter(rows.entries));
  rows.end_row();
}

}  // namespace shoal
