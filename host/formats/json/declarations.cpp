#include "host/formats/json/declarations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/continuous_section.hpp"

namespace shoal {
namespace {

using Kind = JsonValue::Kind;

std::string place_of(const Setting& setting) {
  return fmt::format("{} {}={}", setting.option, setting.name, setting.value);
}
bool is_array(const Setting& setting) { return setting.value.starts_with('['); }

Syntax formula_of(const Setting& setting) {
  Syntax formula = parse_expression(
      {.place = setting.column ? setting.option + " " + setting.name : place_of(setting), .text = setting.value});
  if (!setting.column) return formula;
  return {.kind = Syntax::Kind::swept,
          .source = formula.source,
          .value = static_cast<double>(*setting.column),
          .operands = {formula}};
}

struct Section {
  const JsonValue* entries;  ///< null if the file lacks it
  Role role;
  bool is_signed = false;
  bool is_reported = true;
  std::string key;  ///< of the entry at hand

  [[nodiscard]] Declaration declaration(const Declared& declared, const JsonValue& value) const {
    return {role, declared, formula_of(value), is_signed, is_reported, key};
  }
};

/// Declares the entries of an array, or of nested arrays, one by one and indexed from 0.
void declare_array(Scope& scope, const Section& section, const Declared& declared, const JsonValue& array) {
  if (array.children.empty()) array.reject("the array is empty; give it at least one value");
  for (std::size_t i = 0; i < array.children.size(); ++i) {
    const JsonValue& entry = array.children[i];
    const Syntax index = parse_expression({.place = entry.place, .text = std::to_string(i)});
    Declared member = declared;
    member.indices.push_back({.variable = "", .first = index, .last = index});
    if ((entry.kind == Kind::array) != (array.children[0].kind == Kind::array)) {
      entry.reject("the array mixes values and arrays; give every row in brackets");
    }
    if (entry.kind == Kind::array) {
      declare_array(scope, section, member, entry);
    } else {
      scope.declare(section.declaration(member, entry));
    }
  }
}

/// Declares the entries of an object one by one, each with its key as a further index.
void declare_by_label(Scope& scope, const Section& section, const Declared& declared, const JsonValue& object) {
  if (object.children.empty()) object.reject("the object is empty; give it at least one value");
  for (const JsonValue& entry : object.children) {
    const Syntax label = parse_reference({.place = entry.place, .text = entry.key});
    Declared member = declared;
    member.indices.push_back({.variable = "", .first = label, .last = label});
    if (entry.kind == Kind::object) {
      declare_by_label(scope, section, member, entry);
    } else {
      scope.declare(section.declaration(member, entry));
    }
  }
}

void declare_indices(Scope& scope, const JsonValue& section) {
  section.expect(Kind::object, R"(names and their labels, such as {"age": ["child", "adult"]})");
  for (const JsonValue& entry : section.children) {
    entry.expect(Kind::array, R"(an array of labels, such as ["child", "adult"])");
    if (entry.children.empty()) entry.reject("the index is empty; give it at least one label");
    NamedIndex index{.name = plain_name({.place = entry.place, .text = entry.key}), .labels = {}};
    for (const JsonValue& label : entry.children)
      index.labels.push_back(plain_name(source_of(label, "a label in a string")));
    scope.declare_index(std::move(index), entry.place);
  }
}

/// Adds the names that were declared by an array to `arrays`.
void declare_section(Scope& scope, Section section, std::span<const Setting> settings,
                     std::vector<std::string>& arrays) {
  if (section.entries == nullptr) return;
  section.entries->expect(Kind::object, R"(an object of names and values, such as {"X": 10})");
  for (const JsonValue& entry : section.entries->children) {
    const Declared declared = parse_declared({.place = entry.place, .text = entry.key});
    section.key = entry.key;
    if (entry.kind == Kind::object && scope.has_indices()) {
      declare_by_label(scope, section, declared, entry);
      continue;
    }
    if (entry.kind != Kind::array) {
      scope.declare(section.declaration(declared, entry));
      continue;
    }
    if (!declared.indices.empty()) {
      entry.reject(fmt::format("an array is indexed from 0 and takes no range; use the key \"{}\"", declared.name));
    }
    const auto setting = std::find_if(settings.rbegin(), settings.rend(),
                                      [&](const Setting& s) { return s.name == declared.name && is_array(s); });
    declare_array(scope, section, declared,
                  setting == settings.rend() ? entry : parse_document(setting->value, place_of(*setting)));
    arrays.push_back(declared.name);
  }
}

/// Declares the states of individual agents as the model's species.
void declare_states(Scope& scope, const JsonValue& section) {
  for (const JsonValue& state : section.find("states")->children) {
    const Source source = source_of(state, R"(a name, or a family such as "Q[s in 0..B]")");
    scope.declare({.role = Role::species,
                   .declared = parse_declared(source),
                   .formula = parse_expression({.place = source.place, .text = "0"})});
  }
}

}  // namespace

Source source_of(const JsonValue& value, std::string_view wanted) {
  value.expect(Kind::string, wanted);
  return {.place = value.place, .text = value.text};
}

std::string plain_name(const Source& source) {
  const std::vector<Token> tokens = tokenize(source, Exponents::off);
  if (tokens.size() == 2 && tokens.front().kind == Token::Kind::name) return std::string(tokens.front().text);
  source.reject(0, "a name is made of letters, digits and underscores, and starts with no digit");
}

std::span<const JsonValue> optional_array(const JsonValue& object, std::string_view key) {
  const JsonValue* value = object.find(key);
  if (value == nullptr) return {};
  value->expect(Kind::array, "an array, in square brackets");
  return value->children;
}

std::string optional_text(const JsonValue& object, std::string_view key) {
  const JsonValue* value = object.find(key);
  return value == nullptr ? "" : source_of(*value, "a string").text;
}

Syntax formula_of(const JsonValue& value) {
  if (value.kind != Kind::number) value.expect(Kind::string, "a number, or an expression in a string");
  return parse_expression({.place = value.place, .text = value.text});
}

void for_each_copy(Scope& scope, const JsonValue& entry, Reading reading, std::span<const Syntax> formulas,
                   const std::function<void(const Bindings&)>& visit) {
  std::vector<Range> ranges;
  if (const JsonValue* over = entry.find("for"))
    ranges = parse_ranges(source_of(*over, R"(ranges, such as "i in 1..n")"));
  const JsonValue* where = entry.find("where");
  const Syntax filter = where != nullptr ? formula_of(*where) : parse_expression({.place = entry.place, .text = "1"});
  std::vector<std::string> variables;
  for (const Range& range : ranges) variables.push_back(range.variable);
  scope.check_names(filter, variables);
  for (const Syntax& formula : formulas) scope.check_names(formula, variables);
  scope.foresee_copies(ranges, reading, formulas, &filter);
  scope.for_each(ranges, {}, reading, [&](const Bindings& bindings) {
    if (scope.constant(filter, bindings, reading, "\"where\"") != 0) visit(bindings);
  });
}

void declare_names(Scope& scope, const JsonValue& document, std::span<const Setting> settings) {
  if (const JsonValue* indices = document.find("indices")) declare_indices(scope, *indices);
  if (const JsonValue* time = document.find("initial_time")) scope.declare_initial_time(formula_of(*time));
  std::vector<std::string> arrays;
  declare_section(scope, {document.find("parameters"), Role::parameter}, settings, arrays);
  if (const JsonValue* continuous = document.find("continuous")) {
    const JsonValue values = initial_values_of(*continuous);
    declare_section(scope, {&values, Role::species, true}, settings, arrays);
  }
  declare_section(scope, {document.find("species"), Role::species}, settings, arrays);
  if (const JsonValue* recursion = document.find("recursion")) {
    declare_section(scope, {recursion->find("iterates"), Role::species, true}, settings, arrays);
    declare_section(scope, {recursion->find("noise"), Role::species}, settings, arrays);
  }
  if (const JsonValue* agents = document.find("agents")) declare_states(scope, *agents);
  std::vector<std::string> unsettable;
  if (const JsonValue* stepping = document.find("stepping")) {
    declare_section(scope, {stepping->find("states"), Role::species}, settings, arrays);
    declare_section(scope, {.entries = stepping->find("senses"), .role = Role::observable, .is_reported = false}, {},
                    unsettable);
  }
  declare_section(scope, {document.find("observables"), Role::observable}, {}, unsettable);

  for (const Setting& setting : settings) {
    Syntax target = parse_reference({.place = place_of(setting), .text = setting.name});
    if (!is_array(setting)) {
      scope.replace_formula(std::move(target), formula_of(setting));
    } else if (std::ranges::count(arrays, setting.name) == 0) {
      target.reject(fmt::format("the model has no array called '{}', so it cannot be given one", setting.name));
    }
  }
}

}  // namespace shoal
