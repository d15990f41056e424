#include "host/formats/sbml/module/imported_document.hpp"

namespace shoal::sbml {

JsonValue& ImportedDocument::add(JsonValue& to, const lib::SBase& origin, JsonValue::Kind kind, std::string key,
                                 std::string text) const {
  return to.children.emplace_back(
      JsonValue{.kind = kind, .place = source.place(origin), .key = std::move(key), .text = std::move(text)});
}

void ImportedDocument::add(JsonValue& to, const lib::SBase& origin, std::string key, const Formula& formula) const {
  add(to, origin, formula.is_number() ? JsonValue::Kind::number : JsonValue::Kind::string, std::move(key),
      formula.text());
}

bool ImportedDocument::is_continuous(const lib::Species& one) const {
  return symbols.rate_rule_for(one.getId()) != nullptr || negative.contains(&one);
}

Formula ImportedDocument::as_held(const lib::Species& one, const Formula& amount) const {
  if (symbols.scale().is_number() || amount.head == "0") return amount;
  return is_continuous(one) ? amount * symbols.scale() : call("round", {amount * symbols.scale()});
}

JsonValue ImportedDocument::finish(const std::string& name, const std::string& unit) {
  const lib::Model& model = source.model();
  JsonValue document{.kind = JsonValue::Kind::object, .place = name};
  add(document, model, JsonValue::Kind::number, "version", "1");
  const std::string& title = model.isSetName() ? model.getName() : model.getId();
  if (!title.empty()) add(document, model, JsonValue::Kind::string, "name", title);
  if (!unit.empty()) add(document, model, JsonValue::Kind::string, "unit", unit);
  for (JsonValue* section : {&parameters, &continuous, &species, &observables, &reactions, &events}) {
    section->place = name;
    if (!section->children.empty()) document.children.push_back(std::move(*section));
  }
  return document;
}

}  // namespace shoal::sbml
