#include "host/model/agents/rule_factors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

bool is_usable_rate(double rate) { return rate >= 0 && std::isfinite(rate); }

}  // namespace

// An agent's weight does not matter if it has too few neighbours for the rule: 1 / degree is fine.
const RuleFactors::Checked<Column>& RuleFactors::weights(NodeId formula, const AgentRule& rule, int position) {
  const auto [entry, is_new] = weights_.try_emplace({formula, rule.links != nullptr, position == 0 ? rule.arity() : 0});
  Checked<Column>& result = entry->second;
  if (!is_new || model_.graph.is_number(formula, 1)) return result;
  result.table = leaves_.column(formula);
  if (std::ranges::all_of(*result.table, is_usable_rate)) return result;
  std::vector<double> values = *result.table;
  std::vector<double> contacts(values.size(), rule.arity() > 1 && !population_.cell_size ? population_.size - 1 : 1);
  if (rule.links) contacts = position == 0 ? population_.graph->degrees() : population_.graph->in_degrees();
  for (std::uint32_t agent = 0; agent < values.size() && result.fault.empty(); ++agent) {
    const bool lacks_partners = rule.links && position == 0 && !population_.cell_size &&
                                std::cmp_less(population_.graph->neighbours(agent), rule.arity() - 1);
    if (contacts[agent] == 0 || lacks_partners) values[agent] = 0;
    if (is_usable_rate(values[agent])) continue;
    result.fault = fmt::format("{} for the agent {}", describe_bad_rate(values[agent]), population_.names[agent]);
  }
  result.table = std::make_shared<const std::vector<double>>(std::move(values));
  return result;
}

const RuleFactors::Checked<std::shared_ptr<const Adjacency>>& RuleFactors::links(NodeId formula) {
  const auto [entry, is_new] = links_.try_emplace(formula);
  auto& result = entry->second;
  if (!is_new) return result;
  AgentEvaluator evaluator(model_.graph, population_, {&formula, 1});
  Adjacency weighted{.is_symmetric = false};
  weighted.targets.reserve(population_.graph->targets.size());
  weighted.weights.reserve(population_.graph->targets.size());
  for (std::uint32_t agent = 0; agent < population_.size && result.fault.empty(); ++agent) {
    population_.graph->for_each(agent, [&](std::uint32_t other, double weight) {
      const double value = evaluator(std::array{agent, other}).front();
      if (!is_usable_rate(value)) {
        result.fault = fmt::format("{} for the agents {} and {}", describe_bad_rate(value), population_.names[agent],
                                   population_.names[other]);
      }
      if (value == 0) return;
      weighted.targets.push_back(other);
      weighted.weights.push_back(weight * value);
    });
    weighted.end_row();
  }
  result.table = std::make_shared<const Adjacency>(std::move(weighted));
  return result;
}

void RuleFactors::split(NodeId rate, const Syntax& formula, AgentRule& rule) {
  const Term one{&model_.graph, model_.graph.number(1)};
  Term shared = one;
  Term of_pair = one;
  Term rest = one;
  bool is_rest_by_pair = rule.arity() == 2;
  std::vector<Term> of_agent(rule.arity(), one);
  for (const auto& [term, reads] : leaves_.factors(rate)) {
    Term* part = &rest;
    if (!reads.agents()) part = &shared;
    if (!reads.changes && std::has_single_bit(reads.positions)) part = &of_agent[std::countr_zero(reads.positions)];
    if (!reads.changes && reads.positions == 3 && rule.arity() == 2 && rule.links) part = &of_pair;
    is_rest_by_pair = is_rest_by_pair && (part != &rest || !reads.changes);
    *part = *part * term;
  }

  std::vector<std::string> faults;
  const auto take = [&](const auto& checked) {
    if (!checked.fault.empty()) faults.push_back(checked.fault);
    return checked.table;
  };
  const std::shared_ptr<const Adjacency> plain = rule.links;
  for (int position = 0; position < rule.arity(); ++position)
    rule.weights.push_back(take(weights(of_agent[position].id, rule, position)));
  if (!of_pair.is_number(1)) rule.links = take(links(of_pair.id));
  if (shared.node().is_constant() && !is_usable_rate(shared.node().value))
    faults.push_back(describe_bad_rate(shared.node().value));
  // A second bad factor, or one that is not known yet, may make up for a bad one, as (-1) * (-1) does.
  if (faults.size() == 1 && rest.is_number(1) && shared.node().is_constant())
    formula.reject(fmt::format("a factor of the rate is {}", faults.front()));

  rule.factor = rest.is_number(1) && faults.empty() ? shared.id : one.id;
  rule.rest_bound = one.id;
  if (!faults.empty()) {
    rule.weights.assign(rule.arity(), nullptr);
    rule.links = plain;
    rule.rest = rate;
    rule.rest_bound = leaves_.bound(rate);
  } else if (!rest.is_number(1)) {
    rule.rest = (shared * rest).id;
    if (is_rest_by_pair) rule.rest_by_pair = {shared.id, rest.id};
    rule.rest_bound = (abs(shared) * Term{&model_.graph, leaves_.bound(rest.id)}).id;
  }
}

NodeId RuleFactors::well_mixed_rate(const AgentRule& rule) {
  Term rate = Term{&model_.graph, rule.factor} * Term{&model_.graph, rule.rest_bound};
  const double size = population_.size;
  double scale = 1;
  for (int position = 0; position < rule.arity(); ++position) {
    if (const Column& column = rule.weights[position]) scale *= std::reduce(column->begin(), column->end()) / size;
    if (rule.links && position > 0) scale *= static_cast<double>(rule.links->targets.size()) / (size * size);
    rate = rate * Term{&model_.graph, model_.species[rule.from[position]].node};
  }
  return (rate * scale).id;
}

}  // namespace shoal
