// The sides of rules, and the moves of events. agent_scope.cpp says where the rest of AgentScope is.
#include <fmt/format.h>

#include "host/formats/json/agents/agent_scope.hpp"
#include "host/formats/json/declarations.hpp"

namespace shoal {
namespace {

/// A count or a probability that is not constant is checked during the run.
void check_amount(const Node& given, bool is_count, const Syntax& formula) {
  if (!given.is_constant()) return;
  if (is_count && !(given.value >= 0 && as_whole(given.value)))
    formula.reject(fmt::format("a count of agents cannot be {}; use round(...) or floor(...)", given.value));
  if (!is_count && !(given.value >= 0 && given.value <= 1)) {
    formula.reject(
        fmt::format(R"(a probability cannot be {0}; for so many agents, write {{"count": {0}}})", given.value));
  }
}

}  // namespace

int AgentScope::state_called(const Syntax& name, const Bindings& bindings) {
  const Member& member = scope_.member(name, bindings, Reading::running);
  if (member.role != Role::species) name.reject(fmt::format(R"('{}' is not among the "states")", member.name));
  return member.state_index;
}

std::vector<int> AgentScope::states_in(const std::vector<RuleTerm>& terms, const Bindings& bindings) {
  std::vector<int> states;
  for (const RuleTerm& term : terms) {
    const int state = state_called(term.species, bindings);
    const long count = scope_.whole_constant(term.count, bindings, Reading::running, "a count in a rule");
    if (count < 0 || states.size() + count > agent_letters.size())
      term.count.reject(fmt::format("a rule takes at least one agent, and the limit is {}", agent_letters.size()));
    states.insert(states.end(), count, state);
  }
  return states;
}

void AgentScope::read_moves(const JsonValue& moves, const Bindings& bindings, Event& event) {
  constexpr std::string_view example = R"({"S -> V": 0.5} or {"S -> V": {"count": 100}})";
  moves.expect(JsonValue::Kind::object, fmt::format("rules with a probability or a count, such as {}", example));
  if (moves.children.empty()) moves.reject(fmt::format("the event moves no one; write {}", example));
  for (const JsonValue& entry : moves.children) {
    const Rule sides = parse_rule({.place = entry.place, .text = entry.key});
    const std::vector<int> from = states_in(sides.reactants, bindings);
    const std::vector<int> to = states_in(sides.products, bindings);
    if (from.size() != 1 || to.size() != 1 || from == to)
      entry.reject(R"(a move takes an agent from one state to another, as "S -> V" does)");
    const bool has_count = entry.kind == JsonValue::Kind::object;
    const Syntax formula = formula_of(has_count ? entry.require("count", "100") : entry);
    scope_.check_names(formula, variables_of(bindings));
    const NodeId amount = has_count ? scope_.lower(formula, bindings, Reading::running) : model_.graph.number(1);
    const InStates reader(*this, from,
                          has_count && entry.find("where") != nullptr ? formula_of(*entry.find("where")) : formula);
    const NodeId probability = has_count ? is_candidate(entry, bindings, Reading::running).id
                                         : scope_.lower(formula, bindings, Reading::running);

    check_amount(model_.graph[has_count ? amount : probability], has_count, formula);
    if (model_.graph[probability].reads_time) model_.timed_agents = entry.place + ": the move";
    const int pending = add_hidden_variable(model_).node().index;
    event.assignments.push_back({pending, amount, entry.place});
    population_->moves.push_back({pending, from.front(), to.front(), probability, has_count, entry.place});
  }
}

}  // namespace shoal
