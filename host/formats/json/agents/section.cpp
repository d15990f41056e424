#include "host/formats/json/agents/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/agents/layer_section.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/model/agents/rule_factors.hpp"
#include "host/model/reactions/start_pole.hpp"

namespace shoal {
namespace {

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

/// Reads the copies of one entry of "transitions".
class TransitionReader {
 public:
  TransitionReader(const JsonValue& entry, AgentScope& agents, Scope& scope, Model& model, RuleFactors& factors)
      : entry_(entry),
        agents_(agents),
        scope_(scope),
        model_(model),
        factors_(factors),
        population_(agents.population()) {}

  void read() {
    entry_.expect(JsonValue::Kind::object, R"(a transition, such as {"rule": "S + I -> I + I", "rate": 1})");
    entry_.allow_keys({"rule", "rate", "after", "among", "rewire", "for", "where", "name"});
    const JsonValue& text = entry_.require("rule", R"("S + I -> I + I")");
    const Rule sides = parse_rule(source_of(text, R"(a rule, such as "S + I -> I + I")"));
    const JsonValue* const after = entry_.find("after");
    if (after != nullptr && entry_.find("rate") != nullptr) entry_.reject(R"(give either "rate" or "after")");
    std::vector<Syntax> formulas{
        formula_of(after != nullptr ? *after : entry_.require("rate", R"(1, or else "after")"))};
    for (const auto* side : {&sides.reactants, &sides.products}) {
      for (const RuleTerm& term : *side) formulas.insert(formulas.end(), {term.count, term.species});
    }
    for_each_copy(scope_, entry_, Reading::running, formulas, [&](const Bindings& bindings) {
      AgentRule rule{.from = agents_.states_in(sides.reactants, bindings),
                     .to = agents_.states_in(sides.products, bindings)};
      if (rule.from.empty() || rule.from.size() != rule.to.size()) {
        text.reject(
            "agents are neither born nor removed, so both sides need the same number, and at least one; the first on "
            "the left becomes the first on the right");
      }
      if (rewires(entry_)) rule.rewires_to = state_of_new_neighbour(rule, bindings);
      if (rule.from == rule.to && !rule.rewires_to) return;
      if (after != nullptr) {
        add_sojourn(std::move(rule), formulas.front(), bindings);
      } else {
        add_rates(rule, formulas.front(), bindings);
      }
    });
  }

 private:
  [[nodiscard]] std::string text_of(const std::vector<int>& states) const {
    std::string text;
    for (const int state : states) text += (text.empty() ? "" : " + ") + model_.species[state].name;
    return text;
  }

  int state_of_new_neighbour(const AgentRule& rule, const Bindings& bindings) {
    const JsonValue& key = *entry_.find("rewire");
    if (rule.arity() != 2)
      key.reject("the first agent leaves the second for another neighbour, so the rule needs two agents");
    if (key.kind == JsonValue::Kind::boolean) return any_state;
    return agents_.state_called(parse_reference(source_of(key, "true, or the state of the new neighbour")), bindings);
  }

  void add_sojourn(AgentRule rule, const Syntax& formula, const Bindings& bindings) {
    if (rule.arity() != 1) {
      formula.reject(R"("after" is the time that one agent waits, so its rule needs exactly one; for a meeting whose )"
                     R"(rate changes with the time since infection, read since[j] in a "rate")");
    }
    const AgentScope::InStates reader(agents_, rule.from, formula);
    const NodeId delay = scope_.lower_delay(formula, bindings);
    if (agents_.leaves().reads(delay).since != 0)
      formula.reject("the delay is drawn as the agent enters its state, when 'since' is 0");
    rule.delay = delay;
    rule.factor = model_.graph.number(0);
    rule.rest_bound = model_.graph.number(1);
    rule.weights.resize(1);
    add(std::move(rule), delay);
  }

  /// A rule among neighbours becomes one for each of its layers.
  void add_rates(const AgentRule& rule, const Syntax& formula, const Bindings& bindings) {
    const std::vector<int> layers = layers_of_transition(entry_, population_);
    const NodeId rate = lower_rate(rule, formula, bindings);
    if (rule.arity() == 1 && layers.size() == 1 && population_.layers.size() > 1) {
      entry_.find("among")->reject(
          "a rule of one agent meets no one; for the neighbours in one layer, write neighbours(I, home)");
    }
    if (rule.arity() == 1 || layers.empty()) {
      AgentRule own = rule;
      factors_.split(rate, model_.graph.number(1), formula, own);
      add(std::move(own), rate);
      return;
    }
    if (rule.arity() > 2 && (layers.size() > 1 || population_.layers[layers.front()].changes())) {
      entry_.reject(
          R"(a rule of three or more agents needs one graph that does not change; name a layer with "among", or )"
          "write a rule of one agent whose rate reads neighbours(...)");
    }
    for (const int layer : layers) {
      AgentRule own = rule;
      own.layer = layer;
      own.links = population_.layers[layer].graph;
      const Term weight = agents_.layer_weight(layer, Reading::running);
      factors_.split(rate, (rule.arity() == 2 ? weight : pow(weight, rule.arity() - 1)).id, formula, own);
      add(std::move(own), rate);
    }
  }

  NodeId lower_rate(const AgentRule& rule, const Syntax& formula, const Bindings& bindings) {
    const AgentScope::InStates reader(agents_, rule.from, formula);
    return without_pole_at_start(model_, scope_.lower(formula, bindings, Reading::running));
  }

  void add(AgentRule rule, NodeId formula) {
    const bool names_layer = rule.links && population_.layers.size() > 1;
    Reaction reaction = reaction_of(rule, entry_, fmt::format("{} -> {}", text_of(rule.from), text_of(rule.to)));
    if (names_layer) reaction.rule += fmt::format(", among {}", population_.layers[rule.layer].name);
    if (const std::optional<int> state = rule.rewires_to)
      reaction.rule += ", rewiring to " + (*state == any_state ? "anyone" : model_.species[*state].name);
    reaction.law = factors_.well_mixed_rate(rule);
    if (model_.graph[formula].reads_time) model_.timed_agents = fmt::format("{}: {}", entry_.place, reaction.label());
    model_.reactions.push_back(std::move(reaction));
    population_.rules.push_back(std::move(rule));
  }

  const JsonValue& entry_;
  AgentScope& agents_;
  Scope& scope_;
  Model& model_;
  RuleFactors& factors_;
  Population& population_;
};

}  // namespace

void check_agents_outline(const JsonValue& document) {
  for (const char* key : {"species", "reactions", "recursion", "fast", "size", "unit"}) {
    if (const JsonValue* other = document.find(key))
      other->reject(fmt::format(R"(a model with "agents" has no "{}"; keep one of them)", key));
  }
  const JsonValue& section = *document.find("agents");
  section.expect(JsonValue::Kind::object, R"(an object with "count", "states" and "transitions")");
  section.allow_keys({"count", "states", "start", "attributes", "table", "graph", "layers", "seed", "transitions"});
  section.require("states", R"(["S", "I"])")
      .expect(JsonValue::Kind::array, R"(the names of the states, such as ["S", "I"])");
  section.require("transitions", R"([{"rule": "I -> S", "rate": 1}])")
      .expect(JsonValue::Kind::array, "an array, in square brackets");
  if (const JsonValue* start = section.find("start")) {
    start->expect(JsonValue::Kind::object,
                  R"(the probability or the count of some states, such as {"I": 0.1} or {"I": {"count": 5}})");
  }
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
  const Population& population = agents.population();
  RuleFactors factors(model, agents.population(), agents.leaves());
  for (const JsonValue& entry : section.find("transitions")->children)
    TransitionReader(entry, agents, scope, model, factors).read();
  for (int layer = 0; layer < std::ssize(population.layers); ++layer) agents.layer_weight(layer, Reading::running);
  model.size = std::round(population.size * population.multiplicity());
}

}  // namespace shoal
