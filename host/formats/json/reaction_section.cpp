#include "host/formats/json/reaction_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/formats/json/declarations.hpp"
#include "host/model/expression/draws.hpp"
#include "host/model/reactions/mass_action.hpp"
#include "host/model/reactions/start_pole.hpp"

namespace shoal {
namespace {

const JsonValue& law_of(const JsonValue& reaction) {
  const auto is_law = [](const JsonValue& v) {
    return v.key == "rate" || v.key == "propensity" || v.key == "net_rate" || v.key == "after";
  };
  if (std::ranges::count_if(reaction.children, is_law) != 1) {
    reaction.reject(R"(give exactly one of "rate" (a mass-action constant), "propensity" (the whole firing rate), )"
                    R"("after" (the time that each individual waits) and "net_rate" (forward less backward))");
  }
  return *std::ranges::find_if(reaction.children, is_law);
}

bool calls_a_distribution(const Syntax& formula) {
  return (formula.kind == Syntax::Kind::call && find_draw(formula.name) != nullptr) ||
         std::ranges::any_of(formula.operands, calls_a_distribution);
}

/// One side of a rule.
struct Side {
  std::string text;
  std::map<int, double> counts;
  std::vector<Burst> bursts;
};

enum class Terms : unsigned char { whole_reactants, reactants, products };

/// Reads one copy of an entry.
class ReactionReader {
 public:
  ReactionReader(Scope& scope, Model& model, const Bindings& bindings)
      : scope_(scope), model_(model), bindings_(bindings) {}

  Side read_side(const std::vector<RuleTerm>& terms, Terms kind) {
    Side side;
    for (const RuleTerm& term : terms) {
      const bool bursts = kind == Terms::products && calls_a_distribution(term.count);
      const double count = bursts ? 0 : count_of(term, kind == Terms::whole_reactants);
      const Member& member = scope_.member(term.species, bindings_, Reading::running);
      if (member.role != Role::species) {
        term.species.reject(
            fmt::format("'{}' is not a species; a rule moves only what is listed under \"species\"", member.name));
      }
      if (member.is_signed) {
        term.species.reject(fmt::format(R"('{}' is continuous, so only its "rate" and events change it; a rule moves )"
                                        R"(what is listed under "species")",
                                        member.name));
      }
      side.counts[member.state_index] += count;
      if (bursts) side.bursts.push_back({member.state_index, scope_.lower_with_draws(term.count, bindings_)});
      side.text += side.text.empty() ? "" : " + ";
      if (count != 1) side.text += bursts ? fmt::format("({}) ", term.count_text) : fmt::format("{} ", count);
      side.text += member.name;
    }
    if (side.text.empty()) side.text = "0";
    return side;
  }

  NodeId read_delay(const Syntax& formula, const Reaction& reaction) {
    if (reaction.reactants.size() != 1 || reaction.reactants.front().count != 1) {
      formula.reject(fmt::format(
          R"("after" is the time that one individual waits, so its rule needs exactly one reactant, unlike {}; let a )"
          R"(reaction with a "rate" make a species that then waits)",
          reaction.label()));
    }
    return scope_.lower_delay(formula, bindings_);
  }

  NodeId read_noise(const Syntax& formula) {
    const NodeId noise = scope_.lower(formula, bindings_, Reading::running);
    if (const Node node = model_.graph[noise]; node.is_constant() && !(node.value >= 0 && std::isfinite(node.value)))
      formula.reject(fmt::format("the noise must be a finite number from 0 up, but this is {}", node.value));
    return noise;
  }

 private:
  double count_of(const RuleTerm& term, bool must_be_whole) {
    constexpr double largest = 1e15;
    const double value = scope_.constant(term.count, bindings_, Reading::running, "a count in a rule");
    const double count = value != 0 && std::abs(value) < 0.5 ? value : as_whole(value).value_or(value);
    if (count < 0) term.count.reject(fmt::format("a count in a rule cannot be negative, but this is {}", count));
    if (!(count <= largest)) term.count.reject(fmt::format("a count in a rule is {}; the limit is {}", count, largest));
    if (must_be_whole && count != std::floor(count)) {
      term.count.reject(fmt::format(
          R"(under mass action a reactant's count must be a whole number, but this is {}; give a "propensity")",
          count));
    }
    return count;
  }

  Scope& scope_;
  Model& model_;
  const Bindings& bindings_;
};

}  // namespace

void read_reactions(const JsonValue& entry, Scope& scope, Model& model, Labels labels) {
  entry.expect(JsonValue::Kind::object, R"(a reaction, such as {"rule": "A -> B", "rate": 1})");
  entry.allow_keys({"rule", "rate", "propensity", "net_rate", "after", "noise", "for", "where", "name"});
  const Rule rule = parse_rule(source_of(entry.require("rule", R"("A -> B")"), R"(a rule, such as "A -> B")"));
  const JsonValue& law = law_of(entry);
  const bool waits = law.key == "after";
  const bool mass_action = waits || law.key == "rate";
  const JsonValue* const noise = entry.find("noise");
  if (noise != nullptr && (waits || law.key == "net_rate"))
    noise->reject(fmt::format(R"(noise multiplies a "rate" or a "propensity", and cannot go with "{}")", law.key));
  std::vector<Syntax> formulas{formula_of(law)};
  if (noise != nullptr) formulas.push_back(formula_of(*noise));
  for (const auto* side : {&rule.reactants, &rule.products}) {
    for (const RuleTerm& term : *side) formulas.insert(formulas.end(), {term.count, term.species});
  }
  for_each_copy(scope, entry, Reading::running, formulas, [&](const Bindings& bindings) {
    ReactionReader reader(scope, model, bindings);
    const Side left = reader.read_side(rule.reactants, mass_action ? Terms::whole_reactants : Terms::reactants);
    Side right = reader.read_side(rule.products, Terms::products);
    for (const auto& [species, count] : left.counts) right.counts[species] -= count;
    const NodeId rate = waits ? model.graph.number(0) : scope.lower(formulas[0], bindings, Reading::running);
    Reaction reaction{.rule = left.text + " -> " + right.text,
                      .name = optional_text(entry, "name"),
                      .place = entry.place,
                      .reactants = nonzero_amounts(left.counts),
                      .change = nonzero_amounts(right.counts),
                      .mass_action = mass_action,
                      .law = labels == Labels::off ? without_pole_at_start(model, rate) : rate,
                      .is_net = law.key == "net_rate",
                      .bursts = std::move(right.bursts)};
    if (labels == Labels::off) recognise_mass_action(model, reaction);
    if (waits) reaction.delay = reader.read_delay(formulas[0], reaction);
    // Without noise the model is an ordinary one, which every method takes.
    if (noise != nullptr) reaction.noise = reader.read_noise(formulas[1]);
    if (reaction.noise && model.graph[*reaction.noise].is_zero()) reaction.noise.reset();
    model.reactions.push_back(std::move(reaction));
  });
}

}  // namespace shoal
