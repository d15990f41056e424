#include "src/report/report.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstring>
#include <map>
#include <nlohmann/json.hpp>

#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "src/report/colours.hpp"

namespace shoal::report {

namespace {

std::vector<Figure> numbered_figures(const Report& report) {
  std::vector<Figure> figures = report.figures();
  std::map<std::string, int> seen;
  for (Figure& figure : figures) {
    if (const int number = ++seen[figure.name]; number > 1) figure.name += fmt::format("-{}", number);
  }
  return figures;
}

}  // namespace

std::vector<Figure> finished_figures(const Report& report) {
  std::vector<Figure> figures = numbered_figures(report);
  assign_colours(figures);
  apply_labels(report.labels, figures);
  return figures;
}

std::vector<std::string> label_warnings(const Report& report) {
  if (report.labels.empty()) return {};
  std::vector<Figure> figures = numbered_figures(report);
  std::vector<std::string> names;
  for (const Figure& figure : figures) names.push_back(figure.name);
  std::vector<std::string> warnings;
  for (const std::string& target : apply_labels(report.labels, figures)) {
    warnings.push_back(fmt::format(
        "`label`: '{}' is on no axis and in no legend, and is not the title, x, y or z of a figure; {}"_message, target,
        names.empty() ? "this result has no figures" : "the figures are " + list_some(names, 20)));
  }
  return warnings;
}

void add_key(Report& report, std::string key, std::function<Json()> value) {
  report.document = [own = report.document, key = std::move(key), value = std::move(value)] {
    Json document = own();
    append(document, key, value());
    return document;
  };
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
