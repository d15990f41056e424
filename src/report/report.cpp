#include "src/report/report.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstring>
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

Json json_of(const MatrixView& matrix) {
  const auto bytes = std::bit_cast<std::array<std::uint8_t, sizeof(MatrixView)>>(matrix);
  return Json::binary(std::vector(bytes.begin(), bytes.end()));
}

std::optional<MatrixView> matrix_in(const Json& value) {
  if (!value.is_binary()) return std::nullopt;
  MatrixView matrix{};
  std::memcpy(&matrix, value.get_binary().data(), sizeof(matrix));
  return matrix;
}

}  // namespace shoal::report
