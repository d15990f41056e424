#include "src/commands/describe/course.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"

namespace shoal::report {

std::string at_last(Times times) {
  return times.empty() ? "in the long run" : fmt::format("at t = {}", rounded(times.back()));
}

std::vector<Cell> led_by_time(Times times, std::size_t k, std::vector<Cell> row) {
  if (!times.empty()) row.emplace(row.begin(), times[k]);
  return row;
}

std::vector<std::string> led_by_time(Times times, std::vector<std::string> columns) {
  if (!times.empty()) columns.emplace(columns.begin(), "time");
  return columns;
}

Json by_name_and_time(std::span<const std::string> names, std::size_t times,
                      const std::function<Json(std::size_t, std::size_t)>& read) {
  Json object = Json::object();
  for (std::size_t q = 0; q < names.size(); ++q) {
    Json::array_t series;
    series.reserve(times);
    for (std::size_t k = 0; k < times; ++k) series.push_back(read(k, q));
    append(object, names[q], times == 0 ? read(0, q) : Json(std::move(series)));
  }
  return object;
}

Table shown_course(const std::string& caption, const Statistics& result, Times times, double Summary::* error,
                   std::vector<std::size_t> names) {
  constexpr std::size_t most_names = 5;
  const std::size_t offered = names.empty() ? result.names.size() : names.size();
  for (std::size_t q = names.size(); q < std::min(offered, most_names); ++q) names.push_back(q);
  names.resize(std::min(offered, most_names));
  std::vector<std::string> columns{"time"};
  for (const std::size_t q : names) columns.push_back(result.names[q]);
  std::vector<std::vector<Cell>> rows;
  const std::size_t stride = times.size() <= 21 ? 1 : (times.size() + 8) / 10;
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (k % stride != 0 && k + 1 != times.size()) continue;
    std::vector<Cell>& row = rows.emplace_back(1, times[k]);
    for (const std::size_t q : names)
      row.emplace_back(Estimate{result.summaries[k][q].mean, result.summaries[k][q].*error});
  }
  const std::string others =
      names.size() < offered ? fmt::format(", of the first {} of {} names", names.size(), offered) : "";
  return {caption + others, columns, [rows](const RowSink& sink) { std::ranges::for_each(rows, sink); }};
}

Json paths_by_name(const Statistics& result, std::size_t paths) {
  const std::size_t outputs = result.summaries.size();
  Json object = Json::object();
  const std::size_t names = result.names.size();
  for (std::size_t q = 0; q < names; ++q)
    append(object, result.names[q], json_of({&result.paths[q], paths, outputs, outputs * names, names}));
  return object;
}

Table saved_paths(const Statistics& result, Times times) {
  const auto rows = [&result, times](const RowSink& sink) {
    for (std::size_t k = 0; k < result.paths.size(); ++k) {
      const std::size_t row = k / result.names.size();
      const std::size_t path = row / times.size();
      sink({static_cast<std::int64_t>(path), times[row % times.size()], result.names[k % result.names.size()],
            result.paths[k]});
    }
  };
  return {"paths", {"path", "time", "name", "value"}, rows, {"path", "time", "name"}};
}

std::vector<std::string> with_quantiles(std::vector<std::string> columns, std::span<const double> levels) {
  for (const double level : levels) columns.push_back(fmt::format("q{}", level));
  return columns;
}

}  // namespace shoal::report
