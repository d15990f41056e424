#include "host/formats/json/stepping_actions.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <ranges>

#include "host/formats/json/declarations.hpp"
#include "host/formats/json/keys.hpp"
#include "host/model/stepping/rules.hpp"

namespace shoal::abm {
namespace {

constexpr NodeId the_rest = -1;

/// The agents on one side of a rule, by state. `text` gets that side as it reads.
std::map<int, double> agents_in(const std::vector<RuleTerm>& terms, const Bindings& bindings, Scope& scope,
                                std::string& text) {
  constexpr long most_agents = 100;
  std::map<int, double> counts;
  long total = 0;
  for (const RuleTerm& term : terms) {
    const Member& member = scope.member(term.species, bindings, Reading::running);
    if (member.role != Role::species)
      term.species.reject(fmt::format(R"('{}' is not among the "states")", member.name));
    const long count = scope.whole_constant(term.count, bindings, Reading::running, "a count in a rule");
    if (count < 0) term.count.reject(fmt::format("a count in a rule cannot be negative, but this is {}", count));
    if (count == 0) continue;
    text += (total > 0 ? " + " : "") + (count == 1 ? member.name : fmt::format("{} {}", count, member.name));
    total += count;
    if (total > most_agents) term.count.reject(fmt::format("too many agents; the limit is {}", most_agents));
    counts[member.state_index] += static_cast<double>(count);
  }
  if (total == 0) text += "0";
  return counts;
}

/// `copies` gets the values of the ranges for each action that is added.
void read_action(const JsonValue& entry, Scope& scope, Model& model, std::vector<Bindings>& copies) {
  entry.expect(JsonValue::Kind::object, R"(an action, such as {"rule": "A -> B", "probability": 0.1})");
  entry.allow_keys({"rule", "probability", "for", "where", "name"});
  const JsonValue& written = entry.require("rule", R"("A -> B")");
  const Rule rule = parse_rule(source_of(written, R"(a rule, such as "A -> B")"));
  const JsonValue& probability = entry.require("probability", R"(0.1, or "rest")");
  const bool takes_rest = probability.text == "rest";
  if (takes_rest && scope.has("rest"))
    probability.reject(R"("rest" is the probability that is left, and also a name of this model; rename that)");
  std::vector<Syntax> formulas;
  for (const auto* side : {&rule.reactants, &rule.products}) {
    for (const RuleTerm& term : *side) formulas.insert(formulas.end(), {term.count, term.species});
  }
  if (!takes_rest) formulas.push_back(formula_of(probability));
  for_each_copy(scope, entry, Reading::running, formulas, [&](const Bindings& bindings) {
    std::string text;
    const std::map<int, double> actor = agents_in(rule.reactants, bindings, scope, text);
    if (actor.size() != 1 || actor.begin()->second != 1)
      written.reject("one agent acts, so the left side is its state alone; the probability can read the others");
    text += " -> ";
    std::map<int, double> change = agents_in(rule.products, bindings, scope, text);
    --change[actor.begin()->first];
    copies.push_back(bindings);
    model.reactions.push_back({.rule = std::move(text),
                               .name = optional_text(entry, "name"),
                               .place = entry.place,
                               .reactants = nonzero_amounts(actor),
                               .change = nonzero_amounts(change),
                               .mass_action = false,
                               .law = takes_rest ? the_rest : scope.lower(formulas.back(), bindings, Reading::running),
                               .is_net = false});
  });
}

/// Gives the actions of one state whose probability is "rest" what the others leave.
void share_rest(std::span<Reaction> actions, Graph& graph) {
  const auto takers = static_cast<double>(std::ranges::count(actions, the_rest, &Reaction::law));
  if (takers == 0) return;
  Term rest{&graph, graph.number(1)};
  for (const Reaction& action : actions) {
    if (action.law != the_rest) rest = rest - Term{&graph, action.law};
  }
  // What rounding leaves of 1 - 0.7 - 0.3 is no probability.
  const Term share = select(rest < 1e-15, rest.number(0), rest / takers);
  for (Reaction& action : actions) {
    if (action.law == the_rest) action.law = share.id;
  }
}

}  // namespace

void ActionNames::add(int action, const Bindings& bindings) {
  const std::string& name = model_.reactions[action].name;
  if (name.empty()) return;
  std::vector<long> index;
  actions_[name][index].push_back(action);
  for (const long value : values_of(bindings)) {
    index.push_back(value);
    actions_[name][index].push_back(action);
  }
}

std::vector<std::string> ActionNames::names() const {
  const auto keys = std::views::keys(actions_);
  return {keys.begin(), keys.end()};
}

std::optional<NodeId> ActionNames::lower_name(const Syntax& name, const Bindings& bindings, Viewpoint /*from*/,
                                              Reading /*reading*/) {
  const auto family = actions_.find(name.name);
  if (family == actions_.end() || name.name == "t" || name.name == "pi") return std::nullopt;
  std::vector<long> index;
  for (const Syntax& operand : name.operands)
    index.push_back(scope_.whole_constant(operand, bindings, Reading::running, "an index"));
  const auto found = family->second.find(index);
  if (found == family->second.end()) {
    name.reject(fmt::format(R"(there is no action {}[{}]; its indices are the values of its "for", in that order)",
                            name.name, fmt::join(index, ",")));
  }
  Graph& graph = model_.graph;
  NodeId sum = graph.number(0);
  for (const int action : found->second)
    sum = graph.apply(Op::add, {sum, graph.state(static_cast<int>(model_.species.size()) + action, 0)});
  return sum;
}

void read_actions(const JsonValue& entries, Scope& scope, Model& model, ActionNames& names) {
  std::vector<Bindings> copies;
  for (const JsonValue& entry : entries_in(entries, R"([{"rule": "A -> A", "probability": "rest"}])"))
    read_action(entry, scope, model, copies);
  std::vector<std::size_t> order(copies.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return actor_of(model.reactions[k]); });
  std::ranges::stable_sort(model.reactions, {}, actor_of);
  for (int action = 0; action < std::ssize(order); ++action) names.add(action, copies[order[action]]);
  for (int state = 0; state < std::ssize(model.species); ++state) {
    const auto own = std::ranges::equal_range(model.reactions, state, {}, actor_of);
    if (own.empty()) {
      entries.reject(fmt::format(R"(an agent in the state {0} has no action; if it stays, add {{"rule": "{0} -> {0}", )"
                                 R"("probability": "rest"}})",
                                 model.species[state].name));
    }
    share_rest(own, model.graph);
  }
}

}  // namespace shoal::abm
