#include "host/formats/json/continuous_section.hpp"

#include <map>

#include "host/formats/json/declarations.hpp"

namespace shoal {

JsonValue initial_values_of(const JsonValue& section) {
  section.expect(JsonValue::Kind::object, R"(names and their equations, such as {"V": {"initial": 1, "rate": "-V"}})");
  JsonValue values{.kind = JsonValue::Kind::object, .place = section.place};
  for (const JsonValue& entry : section.children) {
    entry.expect(JsonValue::Kind::object,
                 R"(a value at the start and a derivative, such as {"initial": 1, "rate": -2})");
    entry.allow_keys({"initial", "rate"});
    values.children.emplace_back(entry.require("initial", "0")).key = entry.key;
  }
  return values;
}

void read_derivatives(const JsonValue& section, std::span<Member* const> members, Scope& scope, Model& model) {
  std::map<std::string, Syntax> rates;  // by key
  for (const JsonValue& entry : section.children) {
    const Declared declared = parse_declared({.place = entry.place, .text = entry.key});
    std::vector<std::string> variables;
    for (const Range& range : declared.indices) variables.push_back(range.variable);
    const Syntax rate = formula_of(entry.require("rate", R"("-0.3 * )" + declared.name + '"'));
    scope.check_names(rate, variables);
    rates.emplace(entry.key, rate);
  }
  for (const Member* member : members)
    model.drifts.push_back(scope.lower(rates.at(member->key), member->bindings, Reading::running));
}

}  // namespace shoal
