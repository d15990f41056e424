#include "host/formats/sbml/module/event_parts.hpp"

namespace shoal::sbml {

EventParts::EventParts(ImportedDocument& document, const lib::Event& own)
    : imported(document),
      event(own),
      condition(imported.symbols.translate(*event.getTrigger()->getMath(), *event.getTrigger())),
      is_persistent(event.getLevel() == 2 || event.getTrigger()->getPersistent()) {
  for (const auto* assignment : lib::all<lib::EventAssignment>(event.getListOfEventAssignments())) {
    if (assignment->isSetMath()) assignments.push_back(assignment);
  }
  if ((condition.head == ">=" || condition.head == ">") && condition.arguments[0] == imported.symbols.time() &&
      condition.arguments[1].is_number())
    fixed_time = condition.arguments[1].head;
  if (event.isSetDelay() && event.getDelay()->isSetMath())
    delay = imported.symbols.translate(*event.getDelay()->getMath(), *event.getDelay());
  if (delay == number(0)) delay.reset();
}

std::vector<Formula> EventParts::values(Rules rules) const {
  std::vector<Formula> formulas;
  for (const auto* assignment : assignments)
    formulas.push_back(imported.symbols.translate(*assignment->getMath(), *assignment, rules));
  return formulas;
}

// A concentration becomes an amount in the volume that the event finds.
NamedFormulas EventParts::settings(const std::vector<Formula>& given) const {
  const Symbols& symbols = imported.symbols;
  NamedFormulas set;
  for (std::size_t k = 0; k < assignments.size(); ++k) {
    const std::string& id = assignments[k]->getVariable();
    const auto* species = dynamic_cast<const lib::Species*>(&symbols.find(id, *assignments[k]));
    if (species == nullptr) static_cast<void>(symbols.value_of(id, *assignments[k]));  // it needs an initial value
    const std::optional<std::string> concentration = symbols.concentration_of(id);
    set.emplace_back(concentration.value_or(id),
                     species == nullptr || concentration
                         ? given[k]
                         : imported.as_held(*species, given[k] * symbols.volume_of(*species)));
  }
  return set;
}

void EventParts::write(JsonValue& list, const NamedFormulas& set, const std::optional<Formula>& when) const {
  if (set.empty()) return;
  JsonValue& entry = imported.add(list, event, JsonValue::Kind::object);
  if (event.isSetId()) imported.add(entry, event, JsonValue::Kind::string, "name", event.getId());
  imported.add(entry, *event.getTrigger(), "when", when.value_or(condition));
  JsonValue& values = imported.add(entry, event, JsonValue::Kind::object, "set");
  for (const auto& [target, value] : set) {
    const lib::SBase* const assignment = event.getEventAssignment(target);
    imported.add(values, assignment != nullptr ? *assignment : event, target, value);
  }
  if (!when && (event.getLevel() == 2 || event.getTrigger()->getInitialValue()))
    imported.add(entry, event, JsonValue::Kind::boolean, "at_start", "false");
}

void add_error(ImportedDocument& imported, const lib::SBase& origin, const Formula& when, std::string message) {
  JsonValue& entry = imported.add(imported.events, origin, JsonValue::Kind::object);
  imported.add(entry, origin, "when", when);
  imported.add(entry, origin, JsonValue::Kind::string, "error", std::move(message));
}

}  // namespace shoal::sbml
