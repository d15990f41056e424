#include "host/formats/json/agents/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/declarations.hpp"
#include "host/model/agents/rule_factors.hpp"
#include "host/model/reactions/start_pole.hpp"

namespace shoal {
namespace {

/// Adds the states of one side of a rule, one for each agent, and returns them as text.
std::string read_agents(const std::vector<RuleTerm>& terms, const Bindings& bindings, Scope& scope,
                        std::vector<int>& states) {
  std::string text;
  for (const RuleTerm& term : terms) {
    const Member& member = scope.member(term.species, bindings, Reading::running);
    if (member.role != Role::species)
      term.species.reject(fmt::format(R"('{}' is not among the "states")", member.name));
    const long count = scope.whole_constant(term.count, bindings, Reading::running, "a count in a rule");
    if (count < 0 || states.size() + count > agent_letters.size())
      term.count.reject(fmt::format("a rule takes at least one agent, and the limit is {}", agent_letters.size()));
    for (long k = 0; k < count; ++k) {
      states.push_back(member.state_index);
      text += (text.empty() ? "" : " + ") + member.name;
    }
  }
  return text;
}

bool meets_neighbours(const JsonValue& transition) {
  const JsonValue* const among = transition.find("among");
  if (among == nullptr) return true;
  among->expect(JsonValue::Kind::string, R"("neighbours" or "all")");
  if (among->text != "neighbours" && among->text != "neighbors" && among->text != "all")
    among->reject(R"(agents meet among "neighbours" or among "all")");
  return among->text != "all";
}

/// The reaction that counts a rule's changes of state. It has no rate law yet.
Reaction reaction_of(const AgentRule& rule, const JsonValue& entry, std::string text) {
  std::map<int, double> reactants;
  std::map<int, double> change;
  for (int position = 0; position < rule.arity(); ++position) {
    ++reactants[rule.from[position]];
    --change[rule.from[position]];
    ++change[rule.to[position]];
  }
  return {.rule = std::move(text),
          .name = optional_text(entry, "name"),
          .place = entry.place,
          .reactants = nonzero_amounts(reactants),
          .change = nonzero_amounts(change)};
}

}  // namespace

void check_agents_outline(const JsonValue& document) {
  for (const char* key : {"species", "reactions", "recursion", "fast", "size", "unit"}) {
    if (const JsonValue* other = document.find(key))
      other->reject(fmt::format(R"(a model with "agents" has no "{}"; keep one of them)", key));
  }
  const JsonValue& section = *document.find("agents");
  section.expect(JsonValue::Kind::object, R"(an object with "count", "states" and "transitions")");
  section.allow_keys({"count", "states", "start", "attributes", "table", "graph", "seed", "transitions"});
  section.require("states", R"(["S", "I"])")
      .expect(JsonValue::Kind::array, R"(the names of the states, such as ["S", "I"])");
  section.require("transitions", R"([{"rule": "I -> S", "rate": 1}])")
      .expect(JsonValue::Kind::array, "an array, in square brackets");
  if (const JsonValue* start = section.find("start"))
    start->expect(JsonValue::Kind::object, R"(the chance of some states, such as {"I": 0.1})");
  if (const JsonValue* attributes = section.find("attributes"))
    attributes->expect(JsonValue::Kind::object, R"(names and formulas, such as {"speed": "1 + u"})");
}

void check_states(const JsonValue& section, std::span<Member* const> states) {
  constexpr std::size_t most_states = 256;
  if (states.empty() || states.size() > most_states)
    section.find("states")->reject(fmt::format("at least one state is needed, and the limit is {}", most_states));
  for (const Member* state : states) {
    if (state->formula->source->place == state->place) continue;
    state->formula->reject(fmt::format(
        R"('{}' is a state of the agents, whose count follows from "start"; set a parameter that is used there)",
        state->name));
  }
}

void read_agent_transitions(const JsonValue& section, AgentScope& agents, Scope& scope, Model& model) {
  Population& population = agents.population();
  RuleFactors factors(model, population, agents.leaves());
  for (const JsonValue& entry : section.find("transitions")->children) {
    entry.expect(JsonValue::Kind::object, R"(a transition, such as {"rule": "S + I -> I + I", "rate": 1})");
    entry.allow_keys({"rule", "rate", "among", "for", "where", "name"});
    const JsonValue& text = entry.require("rule", R"("S + I -> I + I")");
    const Rule sides = parse_rule(source_of(text, R"(a rule, such as "S + I -> I + I")"));
    std::vector<Syntax> formulas{formula_of(entry.require("rate", "1"))};
    for (const auto* side : {&sides.reactants, &sides.products}) {
      for (const RuleTerm& term : *side) formulas.insert(formulas.end(), {term.count, term.species});
    }
    for_each_copy(scope, entry, Reading::running, formulas, [&](const Bindings& bindings) {
      AgentRule rule{};
      const std::string left = read_agents(sides.reactants, bindings, scope, rule.from);
      const std::string right = read_agents(sides.products, bindings, scope, rule.to);
      if (rule.from.empty() || rule.from.size() != rule.to.size()) {
        text.reject(
            "agents are neither born nor removed, so both sides need the same number, and at least one; the first on "
            "the left becomes the first on the right");
      }
      if (rule.from == rule.to) return;
      if (meets_neighbours(entry) && rule.arity() > 1) rule.links = population.graph;
      Reaction reaction = reaction_of(rule, entry, fmt::format("{} -> {}", left, right));
      const NodeId rate = scope.lower_from({.agents = rule.arity()}, formulas.front(), bindings, Reading::running);
      factors.split(without_pole_at_start(model, rate), formulas.front(), rule);
      reaction.law = factors.well_mixed_rate(rule);
      model.reactions.push_back(std::move(reaction));
      population.rules.push_back(std::move(rule));
    });
  }
  model.size = std::round(population.size * population.multiplicity());
}

}  // namespace shoal
