// SBML's events with delays and priorities, as plain events over further parameters.
//
// Each event has a list of the times at which it is due, in increasing order, and lists of the values that it took when
// its trigger fired. Once something is due, the rounds of shoal's events alternate. One round notes new triggers,
// cancels what has lapsed and gives the turn to the due event of the highest priority. The next carries that one out.
#include <fmt/format.h>

#include <algorithm>

#include "host/formats/sbml/module/event_parts.hpp"

namespace shoal::sbml {
namespace {

/// Later than any time, and within the range of single precision.
constexpr double never = 1e30;

Formula least(std::vector<Formula> formulas) {
  return formulas.size() == 1 ? formulas.front() : call("min", std::move(formulas));
}

/// The pending firings of one event.
class Pending {
 public:
  Pending(const EventParts& own, std::string index) : own_(own), imported_(own.imported), index_(std::move(index)) {
    // A trigger fires again only after it has been false, which cancels an event that is not persistent.
    if (own.is_persistent && !own.fixed_time) last_ = own.delay ? most_delayed : most_at_once;
    const std::string stem = own.event.isSetId() ? own.event.getId() : "event";
    const auto declare = [&](const std::string& purpose, double value) {
      std::string name = imported_.symbols.fresh_name(stem + "_" + purpose);
      imported_.add(imported_.parameters, own.event, up_to(name, last_), number(value));
      return name;
    };
    times_ = declare("due", never);
    if (!own.event.getUseValuesFromTriggerTime()) return;
    for (const auto* assignment : own.assignments) values_.push_back(declare(assignment->getVariable(), 0));
  }

  [[nodiscard]] Formula next_time() const { return {times_ + "[0]"}; }
  [[nodiscard]] Formula is_due() const { return join(imported_.symbols.time(), ">=", next_time()); }

  /// An event without one comes after all others.
  [[nodiscard]] Formula priority() const {
    const auto* given = own_.event.getPriority();
    return given != nullptr && given->isSetMath() ? imported_.symbols.translate(*given->getMath(), *given)
                                                  : number(-never);
  }

  /// Writes the events that add a firing to the lists, and that cancel it.
  void write_trigger() const {
    const Formula time = own_.delay ? imported_.symbols.time() + *own_.delay : imported_.symbols.time();
    const auto inserted = [&](const std::string& list, const Formula& value) {
      const Formula moves_up = join(join({index_}, ">", number(0)), "&&", join(entry(times_, " - 1"), ">", time));
      const Formula later = last_ == 0 ? value : call("if", {moves_up, entry(list, " - 1"), value});
      return std::pair(up_to(list, last_), call("if", {join(entry(times_), "<=", time), entry(list), later}));
    };
    NamedFormulas set{inserted(times_, time)};
    const std::vector<Formula> values = own_.values();
    for (std::size_t k = 0; k < values_.size(); ++k) set.push_back(inserted(values_[k], values[k]));
    own_.write(imported_.events, set);
    if (!own_.is_persistent)
      own_.write(imported_.events, {{next_time().head, number(never)}}, call("!", {own_.condition}));
    if (last_ == 0) return;
    add_error(imported_, own_.event, join({fmt::format("{}[{}]", times_, last_)}, "<", number(never)),
              fmt::format("too many firings of the event are pending at once; the limit is {}", last_));
  }

  /// Writes the event that carries out the first firing when the turn has this number, and takes it off the lists.
  void write_firing(const std::string& turn, double own_number) const {
    std::vector<Formula> values = own_.values();
    for (std::size_t k = 0; k < values_.size(); ++k) values[k] = {values_[k] + "[0]"};
    NamedFormulas set = own_.settings(values);
    set.emplace_back(turn, number(0));
    if (last_ == 0) {
      set.emplace_back(next_time().head, number(never));
    } else {
      set.emplace_back(up_to(times_, last_ - 1), entry(times_, " + 1"));
      for (const std::string& list : values_) set.emplace_back(up_to(list, last_ - 1), entry(list, " + 1"));
    }
    own_.write(imported_.events, set, join({turn}, "==", number(own_number)));
  }

 private:
  static constexpr int most_delayed = 50;
  static constexpr int most_at_once = 20;

  [[nodiscard]] std::string up_to(const std::string& list, int last) const {
    return fmt::format("{}[{} in 0..{}]", list, index_, last);
  }

  [[nodiscard]] Formula entry(const std::string& list, std::string_view offset = "") const {
    return {fmt::format("{}[{}{}]", list, index_, offset)};
  }

  const EventParts& own_;
  ImportedDocument& imported_;
  std::string index_;  ///< the variable that runs over a list
  int last_ = 0;       ///< the last entry; one of several is only there to show that they have run out
  std::string times_;
  std::vector<std::string> values_;  ///< by assignment; none if the values are computed at the firing
};

/// SBML asks for a random choice between events of one priority.
void warn_of_ties(ImportedDocument& imported, const std::vector<EventParts>& events,
                  const std::vector<Pending>& queues) {
  std::multimap<std::string, const EventParts*> earlier;
  for (std::size_t e = 0; e < events.size(); ++e) {
    const EventParts& own = events[e];
    if (!own.event.isSetPriority()) continue;
    const auto [first, end] = earlier.equal_range(queues[e].priority().text());
    const auto may_coincide = [&](const auto& entry) {
      const EventParts& other = *entry.second;
      return own.delay || other.delay || !own.fixed_time || !other.fixed_time || own.fixed_time == other.fixed_time;
    };
    if (std::any_of(first, end, may_coincide)) {
      imported.warnings.push_back(imported.source.place(own.event) +
                                  ": an earlier event has the same priority; if both are due at once, they fire in the "
                                  "order of the file, where SBML asks for a random one");
      return;
    }
    earlier.emplace(queues[e].priority().text(), &own);
  }
}

}  // namespace

void import_through_queue(ImportedDocument& imported, const std::vector<EventParts>& events) {
  const lib::Model& model = imported.source.model();
  const auto declare = [&](const char* wanted) {
    Formula name{imported.symbols.fresh_name(wanted)};
    imported.add(imported.parameters, model, name.head, number(0));
    return name;
  };
  const auto write = [&](const Formula& when, const Formula& target, const Formula& value) {
    JsonValue& entry = imported.add(imported.events, model, JsonValue::Kind::object);
    imported.add(entry, model, "when", when);
    imported.add(imported.add(entry, model, JsonValue::Kind::object, "set"), model, target.head, value);
  };
  const std::string index = imported.symbols.fresh_name("k");
  std::vector<Pending> queues;
  for (const EventParts& own : events) queues.emplace_back(own, index).write_trigger();

  const Formula turn = declare("event_turn");
  const Formula top = declare("event_priority");
  const Formula nobody = number(static_cast<double>(queues.size() + 1));
  std::vector<Formula> times;
  std::vector<Formula> ranks;
  std::vector<Formula> turns;
  for (const Pending& queue : queues) {
    times.push_back(queue.next_time());
    ranks.push_back(call("if", {queue.is_due(), -queue.priority(), number(never)}));
    const Formula is_first = join(queue.is_due(), "&&", join(queue.priority(), ">=", top));
    turns.push_back(call("if", {is_first, number(static_cast<double>(times.size())), nobody}));
  }
  const Formula is_open = join(join(turn, "==", number(0)), "&&", join(imported.symbols.time(), ">=", least(times)));
  write(is_open, top, -least(ranks));
  write(is_open, turn, least(turns));
  write(join(turn, "==", nobody), turn, number(0));
  for (std::size_t e = 0; e < queues.size(); ++e) queues[e].write_firing(turn.head, static_cast<double>(e + 1));
  warn_of_ties(imported, events, queues);
}

}  // namespace shoal::sbml
