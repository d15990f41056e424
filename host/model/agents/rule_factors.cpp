#include "host/model/agents/rule_factors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "host/model/agents/own_rates.hpp"
#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

/// Whether the rule has two agents, and the pairs that can meet never change.
bool has_fixed_pairs(const Population& population, const AgentRule& rule) {
  return rule.arity() == 2 && (!rule.links || !population.layers[rule.layer].changes());
}

/// It reads the first two agents, and nothing that changes.
bool is_fixed_for_pair(const Reads& reads) { return !reads.changes && reads.positions == 3; }

}  // namespace

// An agent's weight does not matter if it has too few neighbours for the rule: 1 / degree is fine.
const RuleFactors::Checked<Column>& RuleFactors::weights(NodeId formula, const AgentRule& rule, int position) {
  const auto [entry, is_new] =
      weights_.try_emplace({formula, rule.links ? rule.layer : -1, position == 0 ? rule.arity() : 0});
  Checked<Column>& result = entry->second;
  if (!is_new || model_.graph.is_number(formula, 1)) return result;
  result.table = leaves_.column(formula);
  if (std::ranges::all_of(*result.table, is_usable_rate)) return result;
  std::vector<double> values = *result.table;
  std::vector<double> contacts(values.size(), rule.arity() > 1 && !population_.cell_size ? population_.size - 1 : 1);
  const bool has_fixed_links = rule.links && !population_.layers[rule.layer].changes();
  if (has_fixed_links) contacts = position == 0 ? rule.links->degrees() : rule.links->in_degrees();
  for (std::uint32_t agent = 0; agent < values.size() && result.fault.empty(); ++agent) {
    const bool lacks_partners = has_fixed_links && position == 0 && !population_.cell_size &&
                                std::cmp_less(rule.links->neighbours(agent), rule.arity() - 1);
    if (contacts[agent] == 0 || lacks_partners) values[agent] = 0;
    if (is_usable_rate(values[agent])) continue;
    result.fault = fmt::format("{} for the agent {}", describe_bad_rate(values[agent]), population_.names[agent]);
  }
  result.table = std::make_shared<const std::vector<double>>(std::move(values));
  return result;
}

const RuleFactors::Checked<std::shared_ptr<const Adjacency>>& RuleFactors::links(NodeId formula,
                                                                                 const Adjacency& graph) {
  const auto [entry, is_new] = links_.try_emplace({formula, &graph});
  auto& result = entry->second;
  if (!is_new) return result;
  AgentEvaluator evaluator(model_.graph, population_, {&formula, 1});
  Adjacency weighted{.is_symmetric = false};
  weighted.targets.reserve(graph.targets.size());
  weighted.weights.reserve(graph.targets.size());
  for (std::uint32_t agent = 0; agent < population_.size && result.fault.empty(); ++agent) {
    graph.for_each(agent, [&](std::uint32_t other, double weight) {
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

void RuleFactors::split(NodeId rate, NodeId layer_weight, const Syntax& formula, AgentRule& rule) {
  const Term weight{&model_.graph, layer_weight};
  if (leaves_.reads(rate).local != 0) {
    split_local(rate, weight, formula, rule);
  } else {
    split_fixed((Term{&model_.graph, rate} * weight).id, formula, rule);
  }
}

// All that reads the centre stays together, so that 1 / degree can meet a neighbours(...) that is 0.
void RuleFactors::split_local(NodeId rate, Term layer_weight, const Syntax& formula, AgentRule& rule) {
  const Term one = layer_weight.number(1);
  const int centre = choose_centre(model_.graph, population_, leaves_, rule, rate);
  Term shared = layer_weight;
  std::vector<Term> of_agent(rule.arity(), one);
  std::vector<Factor> local;
  for (const Factor& factor : leaves_.factors(rate)) {
    const int position = std::countr_zero(factor.reads.positions);
    if (!factor.reads.agents()) {
      shared = shared * factor.term;
    } else if (!factor.reads.changes && std::has_single_bit(factor.reads.positions) && position != centre) {
      of_agent[position] = of_agent[position] * factor.term;
    } else {
      local.push_back(factor);
    }
  }
  for (int position = 0; position < rule.arity(); ++position) {
    const Checked<Column>& own = weights(of_agent[position].id, rule, position);
    if (!own.fault.empty()) formula.reject(fmt::format("a factor of the rate is {}", own.fault));
    rule.weights.push_back(own.table);
  }
  if (shared.node().is_constant() && !is_usable_rate(shared.node().value))
    formula.reject(fmt::format("a factor of the rate is {}", describe_bad_rate(shared.node().value)));
  Term rest = product_of_local_factors(leaves_, local, one);
  // While a layer has the weight 0, so may the degree by which the rate divides.
  if (!layer_weight.node().is_constant() &&
      std::ranges::binary_search(model_.graph.reachable({&rest.id, 1}), layer_weight.id))
    rest = select(layer_weight, rest, one.number(0));
  rule.factor = shared.id;
  rule.rest = rest.id;
  rule.rest_bound = one.id;
  rule.centre = centre;
}

void RuleFactors::split_fixed(NodeId rate, const Syntax& formula, AgentRule& rule) {
  const Term one{&model_.graph, model_.graph.number(1)};
  Term shared = one;
  Term of_pair = one;
  Term rest = one;
  const bool is_on_edge = rule.links && has_fixed_pairs(population_, rule);
  bool is_rest_by_pair = has_fixed_pairs(population_, rule);
  std::vector<Term> of_agent(rule.arity(), one);
  for (const auto& [term, reads] : leaves_.factors(rate)) {
    Term* part = &rest;
    if (!reads.agents()) part = &shared;
    if (!reads.changes && std::has_single_bit(reads.positions)) part = &of_agent[std::countr_zero(reads.positions)];
    if (is_on_edge && is_fixed_for_pair(reads)) part = &of_pair;
    is_rest_by_pair &= part != &rest || !reads.changes;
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
  if (!of_pair.is_number(1)) rule.links = take(links(of_pair.id, *plain));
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
  if (rule.delay) {
    const double usual = model_.graph[*rule.delay].value;
    rate = rate.number(usual > 0 && std::isfinite(usual) ? 1 / usual : 1);
  }
  const double size = population_.size;
  double scale = 1;
  for (int position = 0; position < rule.arity(); ++position) {
    if (const Column& column = rule.weights[position]) scale *= std::reduce(column->begin(), column->end()) / size;
    if (rule.links && position > 0) {
      const double least = population_.layers[rule.layer].redrawn ? 1 : 0;  // another draw may have edges
      scale *= std::max(static_cast<double>(rule.links->targets.size()), least) / (size * size);
    }
    rate = rate * Term{&model_.graph, model_.species[rule.from[position]].node};
  }
  return (rate * scale).id;
}

}  // namespace shoal
