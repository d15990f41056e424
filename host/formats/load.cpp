#include "host/formats/load.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "host/formats/json/agents/section.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/formats/json/recursion_section.hpp"
#include "host/formats/json/stepping_section.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/time_conditions.hpp"
#include "host/model/reactions/start_pole.hpp"
#include "host/model/stepping/rules.hpp"
#include "host/support/contract.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using Kind = JsonValue::Kind;

std::span<const JsonValue> optional_array(const JsonValue& object, std::string_view key) {
  const JsonValue* value = object.find(key);
  if (value == nullptr) return {};
  value->expect(Kind::array, "an array, in square brackets");
  return value->children;
}

class ModelBuilder {
 public:
  ModelBuilder(Model& model, const JsonValue& document, Labels labels)
      : model_(model), document_(document), labels_(labels), scope_(model, labels) {}

  void build(std::span<const Setting> settings, std::span<const Query> queries, std::optional<std::uint32_t> cells) {
    declare_names(scope_, document_, settings);
    const JsonValue* const individuals = document_.find("agents");
    if (cells && individuals == nullptr)
      throw InputError(fmt::format(R"(`cells`: {} has no individual "agents")"_message, model_.source));
    if (individuals != nullptr) scope_.add_agents(agents_.emplace(*individuals, scope_, model_, cells));
    const std::vector<Member*> parameters = scope_.members(Role::parameter);
    const std::vector<Member*> species = scope_.members(Role::species);
    if (individuals != nullptr) check_states(*individuals, species);
    const JsonValue* const stepping = document_.find("stepping");
    if (stepping != nullptr) scope_.note_initial_uses();
    if (species.empty() && stepping != nullptr)
      stepping->find("states")->reject(R"(there is none; add one, such as "A": 1)");
    if (species.empty()) document_.find("species")->reject(R"(the model has no species; add one, such as "X": 10)");
    for (Member* member : species) member->state_index = state_size_++;
    const std::vector<Quantity> counters = add_counters(queries);
    const std::vector<Member*> variables = mark_variables();

    model_.species = quantities(species);
    model_.species.insert(model_.species.end(), counters.begin(), counters.end());
    for (Member* member : variables)
      model_.variables.push_back({member->name, member->formula->source->place, scope_.state_entry(*member)});
    model_.parameters = quantities(parameters);
    model_.observables = quantities(scope_.members(Role::observable));
    for (const JsonValue& entry : optional_array(document_, "reactions")) read_reactions(entry);
    if (agents_) {
      read_agent_transitions(*individuals, *agents_, scope_, model_);
      agents_->review_attributes();
    }
    if (const JsonValue* section = document_.find("recursion")) read_recursion(*section, scope_, model_);
    if (stepping != nullptr) abm::read_section(*stepping, scope_, model_);
    for (const JsonValue& entry : optional_array(document_, "events")) read_events(entry);
    for (const JsonValue& entry : optional_array(document_, "fast")) read_fast(entry);
    if (const JsonValue* size = document_.find("size")) read_size(formula_of(*size));
    scope_.review_fixed();
    for (Member* parameter : parameters) review_parameter(*parameter);
    auto counter = counters.begin();
    for (const Query& query : queries) model_.queries.push_back(query.is_counter ? *counter++ : answer(query));
    scope_.reject_initial_of([this](int entry) {
      return entry >= std::ssize(model_.species) || model_.get<abm::Rules>().states[entry].is_drawn();
    });
  }

 private:
  Quantity answer(const Query& query) {
    const Syntax formula = parse_expression({.place = query.option, .text = query.text});
    scope_.check_names(formula, {});
    const NodeId node = scope_.lower(formula, {}, Reading::running);
    return {.name = query.text,
            .place = query.option,
            .node = query.is_condition ? with_crossings(model_.graph, node, query.option, model_.warnings) : node};
  }

  std::vector<Quantity> add_counters(std::span<const Query> queries) {
    std::vector<Quantity> counters;
    for (const Query& query : queries) {
      if (query.is_counter) counters.push_back({query.text, query.option, model_.graph.state(state_size_++, 0)});
    }
    return counters;
  }

  std::vector<Quantity> quantities(const std::vector<Member*>& members) {
    std::vector<Quantity> result;
    result.reserve(members.size());
    for (Member* member : members) {
      if (!member->is_reported) continue;
      result.push_back({.name = member->name,
                        .place = member->formula->source->place,
                        .node = scope_.value(*member, Reading::running)});
    }
    return result;
  }

  static const JsonValue& assignments_of(const JsonValue& event) {
    event.expect(Kind::object, R"(an event, such as {"when": "t >= 5", "set": {"X": 0}})");
    event.allow_keys({"when", "set", "at_start", "for", "where", "name"});
    const JsonValue& set = event.require("set", R"({"X": 0})");
    set.expect(Kind::object, R"(names and their new values, such as {"X": 0})");
    if (set.children.empty()) set.reject("the event sets nothing; name a species or a parameter");
    return set;
  }

  Member& target_of(const JsonValue& assignment, const Bindings& bindings, Reading reading) {
    const Syntax reference = parse_reference({.place = assignment.place, .text = assignment.key});
    Member& target = scope_.member(reference, bindings, reading);
    if (target.role == Role::observable) {
      reference.reject(fmt::format("'{}' is an observable; an event sets species and parameters", target.name));
    }
    if (target.role == Role::species && agents_) {
      reference.reject(
          fmt::format("'{}' is a state of the agents; an event can set only parameters, such as a rate", target.name));
    }
    return target;
  }

  /// Gives the parameters that events set their places in the state, before any formula reads them.
  std::vector<Member*> mark_variables() {
    std::vector<Member*> variables;
    for (const JsonValue& entry : optional_array(document_, "events")) {
      const JsonValue& set = assignments_of(entry);
      for_each_copy(scope_, entry, Reading::initial, {}, [&](const Bindings& bindings) {
        for (const JsonValue& assignment : set.children) {
          Member& target = target_of(assignment, bindings, Reading::initial);
          if (target.state_index >= 0) continue;
          target.state_index = state_size_++;
          variables.push_back(&target);
        }
      });
    }
    return variables;
  }

  void read_events(const JsonValue& entry) {
    const std::vector<JsonValue>& set = assignments_of(entry).children;
    std::vector<Syntax> formulas;
    for (const JsonValue& assignment : set) formulas.push_back(formula_of(assignment));
    formulas.push_back(formula_of(entry.require("when", R"("t >= 5")")));
    const std::string name = optional_text(entry, "name");
    const JsonValue* at_start = entry.find("at_start");
    if (at_start != nullptr) at_start->expect(Kind::boolean, "true or false");
    for_each_copy(scope_, entry, Reading::running, formulas, [&](const Bindings& bindings) {
      Event event{.place = name.empty() ? entry.place : fmt::format("{} ('{}')", entry.place, name),
                  .condition = scope_.lower(formulas.back(), bindings, Reading::running),
                  .assignments = {},
                  .at_start = at_start == nullptr || at_start->text == "true",
                  .name = name};
      if (labels_ == Labels::off)
        event.condition = with_crossings(model_.graph, event.condition, event.place, model_.warnings);
      for (std::size_t k = 0; k < set.size(); ++k) {
        const Member& target = target_of(set[k], bindings, Reading::running);
        if (std::ranges::count(event.assignments, target.state_index, &Assignment::target) > 0) {
          set[k].reject(fmt::format("the event sets '{}' twice; keep one of them", target.name));
        }
        event.assignments.push_back({.target = target.state_index,
                                     .value = scope_.lower(formulas[k], bindings, Reading::running),
                                     .place = set[k].place});
        if (target.is_set_index)
          event.assignments.push_back({*target.is_set_index, model_.graph.number(1), set[k].place});
      }
      model_.events.push_back(std::move(event));
    });
  }

  double count_of(const RuleTerm& term, const Bindings& bindings, bool must_be_whole) {
    constexpr double largest = 1e15;
    const double value = scope_.constant(term.count, bindings, Reading::running, "a count in a rule");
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

  /// Adds one side of a rule to `counts`, and returns it as text.
  std::string read_side(const std::vector<RuleTerm>& terms, const Bindings& bindings, bool must_be_whole,
                        std::map<int, double>& counts) {
    std::string text;
    for (const RuleTerm& term : terms) {
      const double count = count_of(term, bindings, must_be_whole);
      const Member& member = scope_.member(term.species, bindings, Reading::running);
      if (member.role != Role::species) {
        term.species.reject(
            fmt::format("'{}' is not a species; a rule moves only what is listed under \"species\"", member.name));
      }
      counts[member.state_index] += count;
      text += (text.empty() ? "" : " + ") + (count == 1 ? member.name : fmt::format("{} {}", count, member.name));
    }
    return text.empty() ? "0" : text;
  }

  static const JsonValue& law_of(const JsonValue& reaction) {
    const auto is_law = [](const JsonValue& v) {
      return v.key == "rate" || v.key == "propensity" || v.key == "net_rate";
    };
    if (std::ranges::count_if(reaction.children, is_law) != 1) {
      reaction.reject(R"(give exactly one of "rate" (a mass-action constant), "propensity" (the whole firing rate) )"
                      R"(and "net_rate" (forward less backward))");
    }
    return *std::ranges::find_if(reaction.children, is_law);
  }

  void read_reactions(const JsonValue& entry) {
    entry.expect(Kind::object, R"(a reaction, such as {"rule": "A -> B", "rate": 1})");
    entry.allow_keys({"rule", "rate", "propensity", "net_rate", "for", "where", "name"});
    const Rule rule = parse_rule(source_of(entry.require("rule", R"("A -> B")"), R"(a rule, such as "A -> B")"));
    const JsonValue& law = law_of(entry);
    const bool mass_action = law.key == "rate";
    std::vector<Syntax> formulas{formula_of(law)};
    for (const auto* side : {&rule.reactants, &rule.products}) {
      for (const RuleTerm& term : *side) formulas.insert(formulas.end(), {term.count, term.species});
    }
    for_each_copy(scope_, entry, Reading::running, formulas, [&](const Bindings& bindings) {
      std::map<int, double> reactants;
      std::map<int, double> change;
      const std::string left = read_side(rule.reactants, bindings, mass_action, reactants);
      const std::string right = read_side(rule.products, bindings, false, change);
      for (const auto& [species, count] : reactants) change[species] -= count;
      const NodeId rate = scope_.lower(formulas.front(), bindings, Reading::running);
      model_.reactions.push_back({.rule = left + " -> " + right,
                                  .name = optional_text(entry, "name"),
                                  .place = entry.place,
                                  .reactants = nonzero_amounts(reactants),
                                  .change = nonzero_amounts(change),
                                  .mass_action = mass_action,
                                  .law = labels_ == Labels::off ? without_pole_at_start(model_, rate) : rate,
                                  .is_net = law.key == "net_rate"});
    });
  }

  void read_fast(const JsonValue& entry) {
    const Syntax reference = parse_reference(source_of(entry, "the name of a species"));
    for (const Member* member : scope_.member_or_family(reference)) {
      if (member->role != Role::species) reference.reject(fmt::format("'{}' is not a species", member->name));
      model_.fast_species.push_back(member->state_index);
    }
  }

  void read_size(const Syntax& formula) {
    const double size = model_.graph[scope_.lower(formula, {}, Reading::initial)].value;
    if (!(size > 0) || std::isinf(size))
      formula.reject(fmt::format("the size must be a positive number, but this is {}", size));
    model_.size = size;
  }

  /// Rejects a parameter with no finite value. Warns of one that reads counts which reactions change:
  /// it keeps their initial values, which is right for N = S + I + R but not for beta * I.
  void review_parameter(Member& parameter) {
    const Node node = model_.graph[scope_.value(parameter, Reading::parameter)];
    const double initial = model_.graph[scope_.value(parameter, Reading::initial)].value;
    if (!node.reads_time && !std::isfinite(initial)) {
      parameter.formula->reject(fmt::format("the parameter '{}' is {}; it must be a finite number", parameter.name,
                                            std::isnan(initial) ? "NaN" : "infinite"));
    }
    if (parameter.formula->kind == Syntax::Kind::number) return;
    const NodeId live = scope_.lower(*parameter.formula, parameter.bindings, Reading::running);
    if (!model_.graph[live].reads_state) return;
    const std::vector<double> start = model_.initial_state();
    const bool moves = std::ranges::any_of(model_.reactions, [&](const Reaction& reaction) {
      std::vector<double> state = start;
      for (const Amount& amount : reaction.change) state[amount.species] += amount.count;
      return std::abs(evaluate(model_.graph, live, state, 0) - node.value) > 1e-12 * std::abs(node.value);
    });
    if (!moves) return;
    model_.warnings.push_back(
        fmt::format("{}: the parameter '{}' is computed from the initial counts and does not follow "
                    "them; if it should, move it to \"observables\"",
                    parameter.place, parameter.name));
  }

  Model& model_;
  const JsonValue& document_;
  Labels labels_;  ///< a model that is to be written out keeps its formulas as they are
  Scope scope_;
  std::optional<AgentScope> agents_;
  int state_size_ = 0;
};

}  // namespace

Model instantiate(const ModelFile& file, std::span<const Setting> settings, Labels labels,
                  std::span<const Query> queries, std::optional<std::uint64_t> cells) {
  constexpr std::uint64_t most_cells = 5000;
  if (cells == 0) throw InputError("`cells`: at least one is needed"_message);
  if (cells && *cells > most_cells)
    throw InputError(fmt::format("`cells`: {} are too many; the limit is {}"_message, *cells, most_cells));
  const ModelFile::Contents& contents = file.contents();
  Model model;
  model.source = contents.source;
  model.name = optional_text(contents.document, "name");
  if (model.name.empty()) model.name = std::filesystem::path(model.source).stem().string();
  model.unit = optional_text(contents.document, "unit");
  model.warnings = contents.warnings;
  std::vector<Setting> all = contents.settings;
  all.insert(all.end(), settings.begin(), settings.end());
  ModelBuilder builder(model, contents.document, labels);
  builder.build(all, queries, cells);
  for (const Reaction& reaction : model.reactions)
    SHOAL_ASSERT(std::ranges::is_sorted(reaction.reactants) && std::ranges::is_sorted(reaction.change));
  return model;
}

}  // namespace shoal
