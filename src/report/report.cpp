#include "src/report/report.hpp"

#include <fmt/format.h>

#include <map>
#include <nlohmann/json.hpp>

namespace shoal::report {

std::vector<Figure> numbered_figures(const Report& report) {
  std::vector<Figure> figures = report.figures();
  std::map<std::string, int> seen;
  for (Figure& figure : figures) {
    if (const int number = ++seen[figure.name]; number > 1) figure.name += fmt::format("-{}", number);
  }
  return figures;
}

void append(Json& object, const std::string& key, Json value) {
  if (object.is_null()) object = Json::object();
  auto& members = object.get_ref<Json::object_t&>();
  if (members.size() == members.capacity()) {
    Json::object_t grown;
    grown.reserve(16 + (2 * members.size()));
    for (auto& [name, member] : members) grown.emplace_back(name, std::move(member));
    members.swap(grown);
  }
  members.emplace_back(key, std::move(value));
}

}  // namespace shoal::report
