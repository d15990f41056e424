#include "host/formats/json/event_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "host/formats/json/declarations.hpp"
#include "host/model/expression/time_conditions.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

using Kind = JsonValue::Kind;

/// The entries of "set". An event with an "error" has none.
std::span<const JsonValue> assignments_of(const JsonValue& event) {
  event.expect(Kind::object, R"(an event, such as {"when": "t >= 5", "set": {"X": 0}})");
  event.allow_keys(
      {"when", "at", "every", "from", "until", "set", "move", "at_start", "for", "where", "name", "error"});
  if (const JsonValue* error = event.find("error")) {
    if (optional_text(event, "error").empty()) error->reject("the message is empty; say what has gone wrong");
    if (event.find("set") != nullptr || event.find("move") != nullptr)
      event.reject(R"(give only one of "set" and "error", which ends the run)");
    return {};
  }
  if (event.find("move") != nullptr && event.find("set") == nullptr) return {};
  const JsonValue& set = event.require("set", R"({"X": 0})");
  set.expect(Kind::object, R"(names and their new values, such as {"X": 0})");
  if (set.children.empty()) set.reject("the event sets nothing; name a species or a parameter");
  return set.children;
}

/// Calls visit(target, bindings) for what a key of "set" names: one member, or with ranges several.
void for_each_target(const JsonValue& assignment, Scope& scope, const Bindings& outer, Reading reading,
                     const std::function<void(Member&, const Bindings&)>& visit) {
  const Source source{.place = assignment.place, .text = assignment.key};
  const Declared key = parse_declared(source);
  Syntax reference = parse_reference({.place = source.place, .text = key.name});
  std::vector<Range> ranges;
  for (const Range& range : key.indices) {
    if (!range.variable.empty()) ranges.push_back(range);
    reference.operands.push_back(
        range.variable.empty() ? range.first : parse_reference({.place = source.place, .text = range.variable}));
  }
  reference.source = std::make_shared<const Source>(source);
  scope.for_each(ranges, outer, reading, [&](const Bindings& bindings) {
    Member& target = scope.member(reference, bindings, reading);
    if (target.role == Role::observable)
      reference.reject(fmt::format("'{}' is an observable; an event sets species and parameters", target.name));
    if (target.role == Role::species && scope.agents() != nullptr) {
      reference.reject(fmt::format(
          R"('{}' is a state of the agents, and an event can set only parameters; to move agents, write "move": {{"S -> V": 0.5}})",
          target.name));
    }
    visit(target, bindings);
  });
}

/// The key that says when the event fires.
const JsonValue& trigger_of(const JsonValue& event) {
  const auto is_trigger = [](const JsonValue& v) { return v.key == "when" || v.key == "at" || v.key == "every"; };
  const auto count = std::ranges::count_if(event.children, is_trigger);
  if (count > 1) event.reject(R"(give only one of "when" (a condition), "at" (times) and "every" (a period))");
  const JsonValue& trigger = count == 0 ? event.require("when", R"("t >= 5", or "at": [5], or "every": 5)")
                                        : *std::ranges::find_if(event.children, is_trigger);
  for (const auto& [key, owner] : {std::pair("from", "every"), {"until", "every"}, {"at_start", "when"}}) {
    if (const JsonValue* other = event.find(key); other != nullptr && trigger.key != owner)
      other->reject(fmt::format(R"("{}" goes with "{}", and not with "{}")", key, owner, trigger.key));
  }
  return trigger;
}

/// Reads the times of one copy of a scheduled event, and counts them from the model's initial time.
class ScheduleReader {
 public:
  ScheduleReader(Scope& scope, Model& model, const Bindings& bindings)
      : scope_(scope), model_(model), bindings_(bindings) {}

  EventTimes read_list(const JsonValue& at) {
    if (at.kind == Kind::array && at.children.empty()) at.reject("the list is empty; give at least one time");
    EventTimes times;
    std::set<double> seen;
    for (const JsonValue& entry : at.kind == Kind::array ? std::span(at.children) : std::span(&at, 1)) {
      const double time = time_of(entry);
      if (!seen.insert(time).second) entry.reject(fmt::format("the time {} is listed twice; keep one of them", time));
      if (time >= model_.initial_time) times.listed.push_back(time - model_.initial_time);
    }
    if (times.listed.size() < seen.size()) {
      model_.warnings.push_back(
          fmt::format("{}: the time {} lies before the start at {}, so the event does not fire then", at.place,
                      *seen.begin(), model_.initial_time));
    }
    return times;
  }

  EventTimes read_repeat(const JsonValue& event, const JsonValue& every) {
    constexpr double slack = 1e-9;  // of a period, so that 0.1 * 3 is not past 0.3
    EventTimes times{.period = time_of(every), .count = std::numeric_limits<double>::infinity()};
    if (!(times.period > 0)) every.reject(fmt::format("the period must be positive, but this is {}", times.period));
    const JsonValue* const from = event.find("from");
    times.first = from != nullptr ? time_of(*from) - model_.initial_time : times.period;
    if (times.first < 0)
      times.first = std::max(times.first - (std::floor((times.first / times.period) + slack) * times.period), 0.0);
    if (const JsonValue* until = event.find("until")) {
      const double last = time_of(*until) - model_.initial_time;
      times.count = std::max(std::floor(((last - times.first) / times.period) + slack) + 1, 0.0);
      if (times.count == 0) {
        model_.warnings.push_back(fmt::format("{}: this comes before the event's first time, {}, so it never fires",
                                              until->place, times.first + model_.initial_time));
      }
    }
    return times;
  }

 private:
  double time_of(const JsonValue& value) {
    return scope_.finite_constant(formula_of(value), bindings_, Reading::running, "the time of a scheduled event");
  }

  Scope& scope_;
  Model& model_;
  const Bindings& bindings_;
};

void read_assignment(const JsonValue& entry, const Syntax& formula, Scope& scope, const Bindings& outer, Event& event,
                     Graph& graph) {
  std::vector<std::string> variables = variables_of(outer);
  for (const Range& range : parse_declared({.place = entry.place, .text = entry.key}).indices)
    variables.push_back(range.variable);
  scope.check_names(formula, variables);
  std::set<int> targets;
  for (const Assignment& earlier : event.assignments) targets.insert(earlier.target);
  for_each_target(entry, scope, outer, Reading::running, [&](const Member& target, const Bindings& bindings) {
    if (!targets.insert(target.state_index).second)
      entry.reject(fmt::format("the event sets '{}' twice; keep one of them", target.name));
    event.assignments.push_back({target.state_index, scope.lower_with_draws(formula, bindings), entry.place});
    if (target.is_set_index) event.assignments.push_back({*target.is_set_index, graph.number(1), entry.place});
  });
}

}  // namespace

std::vector<Member*> mark_variables(const JsonValue& document, Scope& scope, int& state_size) {
  std::vector<Member*> variables;
  const auto mark = [&](Member& target, const Bindings& /*bindings*/) {
    if (target.state_index >= 0) return;
    target.state_index = state_size++;
    variables.push_back(&target);
  };
  for (const JsonValue& entry : optional_array(document, "events")) {
    const std::span set = assignments_of(entry);
    for_each_copy(scope, entry, Reading::initial, {}, [&](const Bindings& bindings) {
      for (const JsonValue& assignment : set) for_each_target(assignment, scope, bindings, Reading::initial, mark);
    });
  }
  return variables;
}

void read_events(const JsonValue& entry, Scope& scope, Model& model, Labels labels) {
  const std::span set = assignments_of(entry);
  const JsonValue& trigger = trigger_of(entry);
  std::vector<Syntax> values;
  std::vector<Syntax> checked;  // the formulas that read no range variables but those of "for"
  for (const JsonValue& assignment : set) {
    values.push_back(formula_of(assignment));
    const Declared key = parse_declared({.place = assignment.place, .text = assignment.key});
    if (std::ranges::all_of(key.indices, &std::string::empty, &Range::variable)) checked.push_back(values.back());
  }
  if (trigger.key == "when") checked.push_back(formula_of(trigger));
  const std::string name = optional_text(entry, "name");
  const JsonValue* at_start = entry.find("at_start");
  if (at_start != nullptr) at_start->expect(Kind::boolean, "true or false");
  for_each_copy(scope, entry, Reading::running, checked, [&](const Bindings& bindings) {
    Event event{.place = name.empty() ? entry.place : fmt::format("{} ('{}')", entry.place, name),
                .condition = trigger.key == "when" ? scope.lower(checked.back(), bindings, Reading::running)
                                                   : model.graph.number(0),
                .assignments = {},
                .at_start = at_start == nullptr || at_start->text == "true",
                .name = name};
    if (labels == Labels::off)
      event.condition = with_crossings(model.graph, event.condition, event.place, model.warnings);
    if (trigger.key == "at") event.times = ScheduleReader(scope, model, bindings).read_list(trigger);
    if (trigger.key == "every") event.times = ScheduleReader(scope, model, bindings).read_repeat(entry, trigger);
    for (std::size_t k = 0; k < set.size(); ++k)
      read_assignment(set[k], values[k], scope, bindings, event, model.graph);
    if (const JsonValue* moves = entry.find("move")) {
      if (scope.agents() == nullptr)
        moves->reject(R"(only individual "agents" can be moved; "set" the counts instead)");
      scope.agents()->read_moves(*moves, bindings, event);
    }
    if (const std::string error = optional_text(entry, "error"); !error.empty()) {
      event.assignments.push_back(
          {add_hidden_variable(model).node().index, model.graph.number(not_a_number), entry.place, error});
    }
    model.events.push_back(std::move(event));
  });
}

}  // namespace shoal
