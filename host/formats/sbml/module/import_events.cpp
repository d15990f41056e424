// Translates the events and constraints of an SBML model. shoal fires the events of one instant in turn, each with the
// values that it then finds, and cancels none. Where SBML asks for something else and it could matter, the translation
// says so in shoal's own terms.
#include <algorithm>
#include <span>
#include <utility>

#include "host/formats/sbml/module/event_parts.hpp"

namespace shoal::sbml {
namespace {

/// What the earlier events may have set at the instant at which this one fires.
std::set<std::string> set_just_before(const EventParts& own, std::span<const EventParts> earlier) {
  std::set<std::string> names;
  for (const EventParts& other : earlier) {
    if (own.fixed_time && other.fixed_time && own.fixed_time != other.fixed_time) continue;
    for (const auto* assignment : other.assignments) {
      const std::string& id = assignment->getVariable();
      names.insert(own.imported.symbols.concentration_of(id).value_or(id));
    }
  }
  return names;
}

void import_in_turn(ImportedDocument& imported, const std::vector<EventParts>& events) {
  JsonValue first;  // events that note values as they are when the condition turns true
  for (std::size_t e = 0; e < events.size(); ++e) {
    const EventParts& own = events[e];
    const std::set<std::string> disturbed = set_just_before(own, std::span(events).first(e));
    std::vector<Formula> values = own.values();
    const std::vector<Formula> expanded = own.values(Rules::expanded);
    NamedFormulas remembered;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!own.event.getUseValuesFromTriggerTime() || !expanded[k].reads_any(disturbed)) continue;
      const std::string memory = imported.symbols.fresh_name("next_" + own.assignments[k]->getVariable());
      imported.add(imported.parameters, *own.assignments[k], memory, number(0));
      remembered.emplace_back(memory, std::exchange(values[k], {memory}));
    }
    NamedFormulas set = own.settings(values);
    const lib::Trigger& trigger = *own.event.getTrigger();
    if (!own.is_persistent &&
        imported.symbols.translate(*trigger.getMath(), trigger, Rules::expanded).reads_any(disturbed)) {
      for (auto& [target, value] : set) value = call("if", {own.condition, value, {target}});
    }
    own.write(first, remembered);
    own.write(imported.events, set);
  }
  imported.events.children.insert(imported.events.children.begin(), first.children.begin(), first.children.end());
}

}  // namespace

void import_events(ImportedDocument& imported) {
  const lib::Model& model = imported.source.model();
  std::vector<EventParts> events;
  for (const auto* event : lib::all<lib::Event>(model.getListOfEvents())) {
    if (!event->isSetTrigger() || !event->getTrigger()->isSetMath()) continue;  // it never fires
    if (events.emplace_back(imported, *event).assignments.empty()) events.pop_back();
  }
  const auto must_wait = [&](const EventParts& own) {
    return own.delay || (own.event.isSetPriority() && events.size() > 1);
  };
  (std::ranges::any_of(events, must_wait) ? import_through_queue : import_in_turn)(imported, events);
  for (const auto* constraint : lib::all<lib::Constraint>(model.getListOfConstraints())) {
    if (!constraint->isSetMath()) continue;
    const Formula holds = imported.symbols.translate(*constraint->getMath(), *constraint);
    add_error(imported, *constraint, call("!", {holds}), "the constraint " + holds.text() + " no longer holds");
  }
}

}  // namespace shoal::sbml
