// Sums over the agents. agent_scope.cpp says where the rest of AgentScope is.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/formats/json/agents/agent_scope.hpp"
#include "host/model/agents/neighbour_sums.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal {

double AgentScope::sum_at_start(const Column& column, int state) {
  if (state != any_state) read_start();
  const Population& all = population();
  long double sum = 0;
  for (std::uint32_t agent = 0; agent < all.size; ++agent)
    sum += entry_of(column, agent) * (state != any_state ? all.start_probability(agent, state) : 1);
  const double result = static_cast<double>(sum) * all.multiplicity();
  return column || all.start_counts.empty() ? result : as_whole(result).value_or(result);
}

Term AgentScope::tracked_sum(const Column& column, int state) {
  for (const AgentTotal& known : population_->totals) {
    if (known.state == state && known.column == column) return {&model_.graph, model_.state_entry(known.entry).node};
  }
  const Term sum = add_variable(model_, "", section_.place, sum_at_start(column, state));
  population_->totals.push_back({.entry = sum.node().index, .state = state, .column = column});
  return sum;
}

Term AgentScope::tracked_sum(const Column& column, int state, const NeighbourSum& sum, const Syntax& total) {
  for (const EdgeTotal& known : population_->edge_totals) {
    if (known.state == state && known.column == column && known.sum == sum)
      return {&model_.graph, model_.state_entry(known.entry).node};
  }
  read_start();
  EdgeTotal own{.entry = model_.state_size(), .state = state, .column = column, .sum = sum};
  const double mean = mean_of(*population_, own, std::bind_front(&Population::start_probability, population_.get()));
  population_->edge_totals.push_back(std::move(own));
  return add_variable(model_, "", total.source->place, mean);
}

Term AgentScope::sum_of_products(Term summand, const Syntax& call, const ProductVisitor& visit) {
  const auto is_mixed = [&](Term term) {
    const Reads reads = leaves_.reads(term.id);
    return reads.agents() && reads.changes;
  };
  if (summand.node().is_zero()) return summand.number(0);
  std::vector<Factor> factors = leaves_.factors(summand.id);
  const auto is_sum = [&](const Factor& f) {
    return is_mixed(f.term) && (f.term.node().op == Op::add || f.term.node().op == Op::subtract);
  };
  if (const auto found = std::ranges::find_if(factors, is_sum); found != factors.end()) {
    const Term sum = found->term;
    factors.erase(found);
    Term others = summand.number(1);
    for (const Factor& factor : factors) others = others * factor.term;
    const Term first = sum_of_products(others * sum.operand(0), call, visit);
    return apply(sum.node().op, first, sum_of_products(others * sum.operand(1), call, visit));
  }
  Term shared = summand.number(1);
  Term own = shared;
  std::optional<NeighbourSum> neighbours;
  for (const Factor& factor : factors) {
    const auto leaf = std::ranges::find(population_->leaves, factor.term.id, &AgentLeaf::node);
    if (leaf != population_->leaves.end() && leaf->kind == AgentLeaf::Kind::neighbours && !neighbours) {
      neighbours = leaf->sum;
    } else if (factor.reads.local != 0) {
      call.reject(
          "a total can only multiply neighbours(...), or a degree that changes, by states, attributes and numbers");
    } else if (is_mixed(factor.term)) {
      call.reject("a total cannot mix an attribute with the time or the population in one factor; multiply it out");
    } else {
      Term& part = factor.reads.agents() ? own : shared;
      part = part * factor.term;
    }
  }
  const Column column = own.is_number(1) ? nullptr : leaves_.column(own.id);
  for (std::uint32_t agent = 0; column && agent < column->size(); ++agent) {
    if (std::isfinite((*column)[agent])) continue;
    call.reject(fmt::format("the term of the agent {} is {}; guard it with if(...)", population_->names[agent],
                            (*column)[agent]));
  }
  return shared * visit(column, neighbours ? &*neighbours : nullptr);
}

Term AgentScope::sum_over(Term summand, int state, Reading reading, const Syntax& total) {
  return sum_of_products(summand, total, [&](const Column& column, const NeighbourSum* neighbours) {
    if (neighbours != nullptr) return tracked_sum(column, state, *neighbours, total);
    if (state == any_state || reading != Reading::running)
      return Term{&model_.graph, model_.graph.parameter(sum_at_start(column, state))};
    return column ? tracked_sum(column, state) : Term{&model_.graph, model_.species[state].node};
  });
}

Term AgentScope::in_state(Term formula, int state) {
  std::unordered_map<NodeId, NodeId> certain;
  for (int other = 0, states = static_cast<int>(scope_.members(Role::species).size()); other < states; ++other)
    certain.emplace(own_state(other), formula.number(other == state ? 1 : 0).id);
  return {&model_.graph, Substitution(model_.graph, std::move(certain))(formula.id)};
}

Term AgentScope::sum_by_state(const Syntax& call, const Bindings& bindings, Reading reading,
                              const std::function<Term(Term, int)>& sum_in) {
  const JsonValue* const outer = std::exchange(defining_, nullptr);
  std::optional<Reader> reader = std::exchange(reader_, std::nullopt);
  const Term summand{&model_.graph,
                     scope_.lower_from({.agents = 1, .has_own_state = true}, call.operands[0], bindings, reading)};
  reader_ = std::move(reader);
  defining_ = outer;
  if (!leaves_.reads(summand.id).own_state) return sum_in(summand, any_state);
  Term sum = summand.number(0);
  for (int state = 0, states = static_cast<int>(scope_.members(Role::species).size()); state < states; ++state)
    sum = sum + sum_in(in_state(summand, state), state);
  return sum;
}

NodeId AgentScope::lower_total(const Syntax& total, const Bindings& bindings, Reading reading) {
  return sum_by_state(total, bindings, reading,
                      [&](Term summand, int state) { return sum_over(summand, state, reading, total); })
      .id;
}

}  // namespace shoal
