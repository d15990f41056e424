// shoal fires the events of one instant in turn, each with the values that it then finds, and cancels none.
// Where SBML asks for something else and it could matter, the translation says so in shoal's own terms.
#include <algorithm>

#include "host/formats/sbml/module/imported_document.hpp"

namespace shoal::sbml {
namespace {

using Kind = JsonValue::Kind;

/// An event that has been translated.
struct Earlier {
  std::optional<std::string> time;
  std::set<std::string> targets;
};

/// The number in a condition such as t >= 25.
std::optional<std::string> fixed_time(const lib::ASTNode& trigger, const Formula& condition) {
  const bool is_fixed = (condition.head == ">=" || condition.head == ">") &&
                        trigger.getChild(0)->getType() == AST_NAME_TIME && condition.arguments[1].is_number();
  return is_fixed ? std::optional(condition.arguments[1].head) : std::nullopt;
}

class EventImport {
 public:
  explicit EventImport(ImportedDocument& imported) : imported_(imported) {}

  void add(const lib::Event& event) {
    const lib::Trigger& trigger = *event.getTrigger();
    const Formula condition = imported_.symbols.translate(*trigger.getMath(), trigger);
    Earlier own{.time = trigger.getMath()->isRelational() ? fixed_time(*trigger.getMath(), condition) : std::nullopt};
    const std::set<std::string> disturbed = set_just_before(own.time);
    const bool may_lapse =
        event.getLevel() == 3 && !trigger.getPersistent() &&
        imported_.symbols.translate(*trigger.getMath(), trigger, Rules::expanded).reads_any(disturbed);
    JsonValue remembered{.kind = Kind::object, .key = "set"};
    JsonValue set = remembered;
    for (const auto* assignment : lib::all<lib::EventAssignment>(event.getListOfEventAssignments())) {
      if (!assignment->isSetMath()) continue;
      const std::string& target = assignment->getVariable();
      Formula value = value_of(*assignment, event, Rules::named);
      if (event.getUseValuesFromTriggerTime() && value_of(*assignment, event, Rules::expanded).reads_any(disturbed)) {
        const std::string memory = imported_.symbols.fresh_name("next_" + target);
        imported_.add(imported_.parameters, *assignment, memory, number(0));
        imported_.add(remembered, *assignment, memory, value);
        value = {memory};
      }
      imported_.add(set, *assignment, target, may_lapse ? call("if", {condition, value, {target}}) : value);
      own.targets.insert(target);
    }
    write(first_, event, condition, std::move(remembered));
    write(imported_.events, event, condition, std::move(set));
    earlier_.push_back(std::move(own));
  }

  void finish() {
    imported_.events.children.insert(imported_.events.children.begin(), first_.children.begin(), first_.children.end());
  }

 private:
  [[nodiscard]] std::set<std::string> set_just_before(const std::optional<std::string>& time) const {
    std::set<std::string> names;
    for (const Earlier& other : earlier_) {
      if (!time || !other.time || time == other.time) names.insert(other.targets.begin(), other.targets.end());
    }
    return names;
  }

  [[nodiscard]] Formula value_of(const lib::EventAssignment& assignment, const lib::Event& event, Rules rules) const {
    const Symbols& symbols = imported_.symbols;
    Formula value = symbols.translate(*assignment.getMath(), assignment, rules);
    const auto* species = dynamic_cast<const lib::Species*>(&symbols.find(assignment.getVariable(), assignment));
    if (species == nullptr) {
      static_cast<void>(symbols.value_of(assignment.getVariable(), assignment));  // it needs an initial value
      return value;
    }
    const Formula volume = symbols.volume_of(*species, Rules::expanded);
    for (const auto* other : lib::all<lib::EventAssignment>(event.getListOfEventAssignments())) {
      if (volume.reads_any({other->getVariable()}))
        imported_.source.refuse(event, "events that set both a concentration and the size of its compartment");
    }
    return imported_.as_count(value * symbols.volume_of(*species, rules));
  }

  void write(JsonValue& list, const lib::Event& event, const Formula& condition, JsonValue set) const {
    if (set.children.empty()) return;
    JsonValue& entry = imported_.add(list, event, Kind::object);
    if (event.isSetId()) imported_.add(entry, event, Kind::string, "name", event.getId());
    imported_.add(entry, *event.getTrigger(), "when", condition);
    entry.children.push_back(std::move(set));
    if (event.getLevel() == 2 || event.getTrigger()->getInitialValue())
      imported_.add(entry, event, Kind::boolean, "at_start", "false");
  }

  ImportedDocument& imported_;
  JsonValue first_;  ///< events that note values as they are when the condition turns true
  std::vector<Earlier> earlier_;
};

}  // namespace

void import_events(ImportedDocument& imported) {
  EventImport import(imported);
  for (const auto* event : lib::all<lib::Event>(imported.source.model().getListOfEvents())) {
    if (event->isSetTrigger() && event->getTrigger()->isSetMath()) import.add(*event);  // or it never fires
  }
  import.finish();
}

}  // namespace shoal::sbml
