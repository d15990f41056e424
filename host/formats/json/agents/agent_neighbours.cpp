// What a formula reads around an agent: its degree, its neighbours, and the time in its state. agent_scope.cpp says
// where the rest of AgentScope is.
#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/agents/agent_scope.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

bool calls_neighbours(const Syntax& formula) {
  return (formula.kind == Syntax::Kind::call && formula.name.starts_with("neighbo")) ||
         std::ranges::any_of(formula.operands, calls_neighbours);
}

/// The layer that the second argument of neighbours(...) names.
int layer_called(const Syntax& name, const Population& population) {
  std::vector<std::string> names;
  for (const Layer& layer : population.layers) {
    if (!layer.name.empty()) names.push_back(layer.name);
  }
  const auto found = std::ranges::find(names, name.name);
  if (name.kind == Syntax::Kind::name && name.operands.empty() && found != names.end())
    return static_cast<int>(found - names.begin());
  name.reject(
      names.empty()
          ? R"(a second argument names one of the "layers", and the model has none; for two states, write neighbours(A + B))"
          : fmt::format("the second argument must be one of the layers {}", list_some(names, 10)));
}

}  // namespace

AgentScope::InStates::InStates(AgentScope& scope, std::vector<int> states, const Syntax& formula)
    : scope_(scope), apart_(scope.scope_, {.agents = static_cast<int>(states.size())}) {
  scope.reader_ = {std::move(states), calls_neighbours(formula)};
}

Term AgentScope::layer_weight(int layer, Reading reading) {
  const JsonValue* const layers = section_.find("layers");
  const JsonValue* const weight = layers != nullptr ? layers->children[layer].find("weight") : nullptr;
  if (weight == nullptr) return {&model_.graph, model_.graph.number(1)};
  const Underway underway(*this, *weight);
  const Syntax formula = formula_of(*weight);
  scope_.check_names(formula, {});
  const Term value{&model_.graph, scope_.lower_from({}, formula, {}, reading)};
  if (reading == Reading::running && value.node().is_constant() && !(value.node().value >= 0))
    formula.reject(fmt::format("the weight of a layer cannot be {}", value.node().value));
  return value;
}

// A degree is summed as neighbours(...) is if it may change, or if the two must agree to the last bit.
Term AgentScope::lower_degree(const Syntax& name, int position, Reading reading) {
  const Population& all = population();
  Term degree{&model_.graph, model_.graph.number(0)};
  for (int number = 0; number < std::ssize(all.layers); ++number) {
    const Layer& layer = all.layers[number];
    if (reading != Reading::running && (layer.contacts || layer.redrawn)) {
      name.reject(fmt::format(
          R"(an agent has no fixed degree, since {}; only rates, moves and totals in observables can read it)",
          layer.contacts ? "its contacts come and go" : "each run draws its own graph"));
    }
    const Term weight = layer_weight(number, reading);
    const bool is_inward = name.name == "in_degree" && !layer.graph->is_symmetric;
    const bool is_summed =
        reader_ && !is_inward &&
        (!weight.node().is_constant() || (reader_->reads_neighbours && !layer.graph->weights.empty()));
    if (reading == Reading::running && (layer.changes() || is_summed)) {
      degree = degree + (weight * Term{&model_.graph, leaves_.leaf(NeighbourSum{.layer = number}, position)});
      continue;
    }
    Column& known = degrees_[{number, is_inward}];
    if (!known) {
      known =
          std::make_shared<const std::vector<double>>(is_inward ? layer.graph->in_degrees() : layer.graph->degrees());
    }
    degree = degree + (weight * Term{&model_.graph, leaves_.leaf(known, position)});
  }
  return degree;
}

Term AgentScope::lower_since(const Syntax& name, int position, Viewpoint from) {
  if (!reader_ || from.has_own_state)
    name.reject("only the rate of a transition or the move of an event can read 'since'");
  return {&model_.graph, leaves_.since(position)};
}

NodeId AgentScope::lower_neighbours(const Syntax& call, const Bindings& bindings, Viewpoint from, Reading reading) {
  if (call.operands.empty() || call.operands.size() > 2)
    call.reject("write this as neighbours(I), or for one layer as neighbours(I, home)");
  if (from.agents == 0)
    call.reject("neighbours(...) belongs to a single agent; for the population, write total(S * neighbours(I))");
  if (reading != Reading::running) {
    call.reject(
        "neighbours(...) changes during a run, so only rates, delays, moves and totals in observables can read it");
  }
  const Population& all = population();
  if (all.cell_size) call.reject("`cells` has no single neighbours; write a rule in which two agents meet"_message);
  const std::optional<int> named =
      call.operands.size() == 2 ? std::optional(layer_called(call.operands[1], all)) : std::nullopt;
  if (!all.graph && !reader_) call.reject("everyone meets everyone here; write this with the counts of the states");
  const int own = all.graph ? any_state : reader_->states.front();
  const auto sum_in = [&](Term summand, int state) {
    if (leaves_.reads(summand.id).local != 0)
      call.reject("it can add up the states and the attributes of neighbours, but not their own neighbours");
    if (!all.graph) {
      return sum_over(summand, state, reading, call) -
             (state == own || state == any_state ? summand : summand.number(0));
    }
    return sum_of_products(summand, call, [&](const Column& column, const NeighbourSum* /*none*/) {
      Term sum = summand.number(0);
      for (int layer = 0; layer < std::ssize(all.layers); ++layer) {
        if (named.value_or(layer) == layer) {
          sum = sum + (layer_weight(layer, reading) *
                       Term{&model_.graph, leaves_.leaf(NeighbourSum{layer, state, column}, 0)});
        }
      }
      return sum;
    });
  };
  return sum_by_state(call, bindings, reading, sum_in).id;
}

}  // namespace shoal
