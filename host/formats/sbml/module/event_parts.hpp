// The parts of an SBML event in shoal's terms, as both translations of events need them.
#pragma once

#include "host/formats/sbml/module/imported_document.hpp"

namespace shoal::sbml {

using NamedFormulas = std::vector<std::pair<std::string, Formula>>;

struct EventParts {
  EventParts(ImportedDocument& document, const lib::Event& own);

  ImportedDocument& imported;
  const lib::Event& event;
  Formula condition;
  std::vector<const lib::EventAssignment*> assignments;  ///< those that have a formula
  std::optional<std::string> fixed_time;                 ///< the number in a condition such as t >= 25
  std::optional<Formula> delay;                          ///< none if it is 0
  bool is_persistent;                                    ///< it fires even if its condition turns false before its turn

  /// The formulas of the assignments, as the file has them.
  [[nodiscard]] std::vector<Formula> values(Rules rules = Rules::named) const;
  /// What shoal has to set, if those have these values.
  [[nodiscard]] NamedFormulas settings(const std::vector<Formula>& given) const;

  /// Adds an event of shoal's to a list. It fires with this event's trigger, unless it is given a condition of its own.
  void write(JsonValue& list, const NamedFormulas& set, const std::optional<Formula>& when = {}) const;
};

/// Adds the events through a queue of those that are pending, which their delays and priorities need.
void import_through_queue(ImportedDocument& imported, const std::vector<EventParts>& events);

/// Adds an event that ends the run with this message.
void add_error(ImportedDocument& imported, const lib::SBase& origin, const Formula& when, std::string message);

}  // namespace shoal::sbml
