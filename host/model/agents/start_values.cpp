#include "host/model/agents/start_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/substitution.hpp"
#include "kernels/observers/boxes.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The expected start if each agent's probabilities were changed at random, among the states that it can start in.
std::vector<double> perturbed_start(const Model& model, const Population& population) {
  kernels::StartDraws draws(0, 0);
  std::vector<double> state = model.initial_state();
  std::fill_n(state.begin(), population.states, 0);
  for (const AgentTotal& total : population.totals) state[total.entry] = 0;
  std::vector<double> shares(population.states);
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    double sum = 0;
    for (int k = 0; k < population.states; ++k)
      sum += shares[k] = population.start_probability(agent, k) > 0 ? 0.1 + draws.next() : 0;
    for (int k = 0; k < population.states; ++k) state[k] += shares[k] *= population.multiplicity() / sum;
    for (const AgentTotal& total : population.totals)
      state[total.entry] += shares[total.state] * entry_of(total.column, agent);
  }
  for (const auto& [entry, source] : population.start_values) state[entry] = state[source];
  return state;
}

}  // namespace

// Only within a linear formula can a change cancel for sure. Any other function passes on that of its operands.
bool varies_with_start(const Model& model, const Population& population, NodeId formula) {
  if (population.start_probabilities.empty()) return false;
  const Graph& graph = model.graph;
  const std::vector<NodeId> nodes = graph.reachable({&formula, 1}, [&](NodeId id) { return graph[id].is_constant(); });
  Evaluator evaluator(graph, nodes);
  const std::span perturbed = evaluator(perturbed_start(model, population));
  const auto differs = [&](NodeId id) {
    const double value = perturbed[std::ranges::lower_bound(nodes, id) - nodes.begin()];
    return std::abs(value - graph[id].value) > 1e-9 * std::abs(value);
  };
  const auto is_constant = [&](NodeId id) { return graph[id].is_constant(); };
  return differs(formula) || std::ranges::any_of(nodes, [&](NodeId id) {
           const Node node = graph[id];
           const bool is_linear = node.is_constant() || node.op == Op::add || node.op == Op::subtract ||
                                  node.op == Op::negate ||
                                  (node.op == Op::multiply && std::ranges::any_of(node.operands(), is_constant)) ||
                                  (node.op == Op::divide && is_constant(node.operand[1]));
           return !is_linear && std::ranges::any_of(node.operands(), differs);
         });
}

NodeId with_start_values(Model& model, Population& population, NodeId formula) {
  std::unordered_map<NodeId, NodeId> replacements;
  for (const int source : model.graph.entries_read({&formula, 1})) {
    if (source >= population.states && std::ranges::count(population.totals, source, &AgentTotal::entry) == 0) continue;
    const NodeId present = model.state_entry(source).node;
    auto kept = std::ranges::find(population.start_values, source, &StartValue::source);
    if (kept == population.start_values.end()) {
      const Term variable = add_variable(model, "", model.source, model.graph[present].value);
      kept = population.start_values.insert(kept, {.entry = variable.node().index, .source = source});
    }
    replacements.emplace(present, model.state_entry(kept->entry).node);
  }
  return Substitution(model.graph, std::move(replacements))(formula);
}

void refuse_start_values(const Model& model, std::string_view analysis, Formulas formulas) {
  if (population_of(model).start_values.empty()) return;
  std::vector<NodeId> roots;
  for (const AgentRule& rule : model.get<Population>().rules)
    roots.insert(roots.end(), {rule.factor, rule.rest.value_or(rule.factor), rule.delay.value_or(rule.factor)});
  for (const AgentMove& move : model.get<Population>().moves) roots.push_back(move.probability);
  for (const Event& event : model.events) {
    roots.push_back(event.condition);
    for (const Assignment& assignment : event.assignments) roots.push_back(assignment.value);
  }
  for (const Quantity& query : model.queries) roots.push_back(query.node);
  for (const Quantity& observable : model.observables) {
    if (formulas == Formulas::all) roots.push_back(observable.node);
  }
  const auto is_kept = [&](int entry) {
    return std::ranges::count(model.get<Population>().start_values, entry, &StartValue::entry) > 0;
  };
  if (std::ranges::none_of(model.graph.entries_read(roots), is_kept)) return;
  throw InputError(fmt::format(
      R"({}: initial(...) or a parameter reads a count that is drawn at the start, which {} cannot follow; make the )"
      R"("start" certain, with a condition such as i <= 5, or use "shoal simulate")",
      model.source, analysis));
}

}  // namespace shoal
