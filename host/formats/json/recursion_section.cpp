#include "host/formats/json/recursion_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/formats/json/declarations.hpp"
#include "host/model/expression/term.hpp"

namespace shoal {
namespace {

NodeId step_of(const JsonValue& value, Scope& scope) {
  const Syntax formula = formula_of(value);
  const double step = scope.constant(formula, {}, Reading::running, "the step");
  if (!(step > 0) || std::isinf(step))
    formula.reject(fmt::format("the step must be a positive number, but this is {}", step));
  return scope.lower(formula, {}, Reading::running);
}

NodeId timeless(const Syntax& formula, const Bindings& bindings, Scope& scope, const Model& model) {
  const NodeId id = scope.lower(formula, bindings, Reading::running);
  if (model.graph[id].reads_time) formula.reject("a recursion cannot depend on the time");
  return id;
}

std::vector<NodeId> drifts_of(const JsonValue& drifts, Scope& scope, const Model& model) {
  drifts.expect(JsonValue::Kind::object, R"(a formula for each iterate, such as {"x": "y - x"})");
  constexpr NodeId missing = -1;
  std::vector<NodeId> nodes(model.species.size() - 1, missing);
  for (const JsonValue& entry : drifts.children) {
    const Declared declared = parse_declared({.place = entry.place, .text = entry.key});
    const Syntax formula = formula_of(entry);
    scope.for_each(declared.indices, {}, Reading::initial, [&](const Bindings& bindings) {
      const std::string name = member_name(declared.name, bindings);
      const auto number = std::ranges::find(model.species, name, &Quantity::name) - model.species.begin();
      if (number >= std::ssize(nodes)) entry.reject(fmt::format("'{}' is not among the \"iterates\"", name));
      if (nodes[number] != missing) entry.reject(fmt::format("'{}' has two drifts; keep one of them", name));
      nodes[number] = timeless(formula, bindings, scope, model);
    });
  }
  if (const auto found = std::ranges::find(nodes, missing); found != nodes.end())
    drifts.reject(fmt::format("the iterate '{}' has no drift", model.species[found - nodes.begin()].name));
  return nodes;
}

double noise_state(const Syntax& formula, const Bindings& bindings, Scope& scope) {
  const long state = scope.whole_constant(formula, bindings, Reading::running, "a state of the noise");
  if (state < 0) formula.reject(fmt::format("the states of the noise count from 0, but this is {}", state));
  return static_cast<double>(state);
}

/// A transition becomes a reaction whose law is its probability.
void read_transitions(const JsonValue& entry, Scope& scope, Model& model) {
  entry.expect(JsonValue::Kind::object, R"(a transition, such as {"from": 0, "to": 1, "probability": 0.5})");
  entry.allow_keys({"from", "to", "probability", "for", "where"});
  const std::array formulas{formula_of(entry.require("from", "0")), formula_of(entry.require("to", "1")),
                            formula_of(entry.require("probability", "0.5"))};
  const int noise = static_cast<int>(model.species.size()) - 1;
  const Term y{&model.graph, model.species[noise].node};
  for_each_copy(scope, entry, Reading::running, formulas, [&](const Bindings& bindings) {
    const double from = noise_state(formulas[0], bindings, scope);
    const double to = noise_state(formulas[1], bindings, scope);
    const Term probability{&model.graph, timeless(formulas[2], bindings, scope, model)};
    model.reactions.push_back({.rule = fmt::format("{} = {} -> {}", model.species[noise].name, from, to),
                               .name = "",
                               .place = entry.place,
                               .reactants = from > 0 ? std::vector<Amount>{{noise, from}} : std::vector<Amount>(),
                               .change = from != to ? std::vector<Amount>{{noise, to - from}} : std::vector<Amount>(),
                               .mass_action = false,
                               .law = select(equal(y, from), probability, y.number(0)).id,
                               .is_net = false});
  });
}

bool draws_after_update(const JsonValue* draw) {
  if (draw == nullptr) return false;
  draw->expect(JsonValue::Kind::string, R"("before" or "after")");
  if (draw->text != "before" && draw->text != "after")
    draw->reject(R"(the noise is drawn "before" or "after" the iterates are updated)");
  return draw->text == "after";
}

}  // namespace

void check_recursion_outline(const JsonValue& document) {
  for (const char* key : {"species", "reactions", "events", "fast", "size", "unit", "series", "initial_time"}) {
    if (const JsonValue* other = document.find(key))
      other->reject(fmt::format(R"(a model with a "recursion" has no "{}"; keep one of them)", key));
  }
  const JsonValue& section = *document.find("recursion");
  section.expect(JsonValue::Kind::object, R"(an object with "step", "iterates", "drift", "noise" and "transitions")");
  section.allow_keys({"step", "iterates", "drift", "noise", "transitions", "draw"});
  static_cast<void>(section.require("iterates", R"({"x": 0})"));
  const JsonValue& noise = section.require("noise", R"({"y": 0})");
  noise.expect(JsonValue::Kind::object, R"(a name and the state at the start, such as {"y": 0})");
  if (noise.children.size() != 1 || noise.children[0].kind == JsonValue::Kind::array ||
      noise.children[0].key.find('[') != std::string::npos) {
    noise.reject(R"(the noise is one name, whose states are 0, 1, 2, ..., such as {"y": 0})");
  }
}

void read_recursion(const JsonValue& section, Scope& scope, Model& model) {
  if (model.species.size() < 2) section.find("iterates")->reject(R"(there is none; add one, such as "x": 0)");
  const double start = model.graph[model.species.back().node].value;
  if (start != std::floor(start))
    section.find("noise")->reject(fmt::format("the states of the noise are whole numbers, but this is {}", start));
  model.fast_species = {static_cast<int>(model.signed_species)};  // the mean field averages over the noise
  model.kind = Recursion{.step = step_of(section.require("step", "0.01"), scope),
                         .draws_after_update = draws_after_update(section.find("draw"))};
  model.drifts = drifts_of(section.require("drift", R"({"x": "y - x"})"), scope, model);
  const JsonValue& transitions = section.require("transitions", R"([{"from": 0, "to": 1, "probability": 0.5}])");
  transitions.expect(JsonValue::Kind::array, "an array, in square brackets");
  for (const JsonValue& entry : transitions.children) read_transitions(entry, scope, model);
}

}  // namespace shoal
