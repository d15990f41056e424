#include "host/formats/graphs/contact_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/tables/dates.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

constexpr std::string_view contact_rows =
    R"(a contact is (start, end, a, b) and perhaps a weight, or (time, a, b); name other "columns")";

bool is_time(const TableReader& table, std::string_view field) {
  return table.number(field) || inference::read_date(field).is_valid();
}

/// Moves to the first row that has a time, and returns the row before it if that may be a header.
std::vector<std::string> skip_to_contacts(TableReader& table, const GraphFormat& format, int& skipped) {
  constexpr int longest_title = 20;
  std::vector<std::string> header = table.commented_header();
  for (table.rewind(); table.next(); ++skipped) {
    const std::span<const std::string_view> fields = table.fields();
    const bool has_time =
        fields.size() >= 3 && std::ranges::any_of(fields, [&](auto field) { return is_time(table, field); });
    if (format.has_header == false || skipped == longest_title || (has_time && (skipped > 0 || !format.has_header))) {
      const bool is_named = format.has_header != false && (skipped > 0 || index_columns(header) || end_columns(header));
      return is_named && header.size() >= 3 ? header : std::vector<std::string>();
    }
    header.assign(fields.begin(), fields.end());
  }
  table.reject(fmt::format("there are no contacts; {}", contact_rows));
}

std::size_t given_column(const TableReader& table, std::span<const std::string> header, const std::string& name) {
  if (const auto column = column_called(header, {name})) return *column;
  const double number = plain_number(name).value_or(0);
  if (number >= 1 && number <= 1000 && number == static_cast<int>(number)) return static_cast<std::size_t>(number) - 1;
  table.reject(
      header.empty()
          ? fmt::format("there is no header, so no column is called '{}'; give its number, from 1", name)
          : fmt::format("no column is called '{}'; there are {}", name, list_some({header.begin(), header.end()}, 10)));
}

void name_columns(const TableReader& table, std::span<const std::string> header, ContactColumns& columns) {
  const auto time = column_called(header, {"start", "begin", "onset", "start_time", "t_start", "time", "t", "timestamp",
                                           "contact_time", "datetime", "date", "day"});
  columns.end = column_called(header, {"end", "stop", "until", "terminus", "end_time", "t_end", "finish"});
  auto ends = end_columns(header);
  if (!ends) ends = index_columns(header);
  if (!columns.end) columns.duration = column_called(header, {"duration"});
  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < header.size(); ++k) {
    if (k != time && k != columns.end && k != columns.duration && k != columns.of_edge.weight && !header[k].empty())
      others.push_back(k);
  }
  if (!ends) ends = columns_called(header, {{"a", "b"}, {"tail", "head"}});
  if (!ends && others.size() == 2) ends = {others[0], others[1]};
  if (!time || !ends) {
    table.reject(
        fmt::format(R"(it is not clear which of the columns {} hold the times and the two agents; name them, as )"
                    R"(in "columns": ["start", "end", "a", "b"] or ["time", "a", "b"])",
                    list_some({header.begin(), header.end()}, 10)));
  }
  columns.time = *time;
  columns.of_edge.ends = *ends;
}

/// SocioPatterns may add the classes of the two agents to (time, a, b). Those are words, where a weight is a number.
void guess_columns(TableReader& table, const GraphFormat& format, ContactColumns& columns) {
  const std::size_t width = table.fields().size();
  if (width < 3 || width > 5)
    table.reject(fmt::format("the row has {}, but {}", counted(width, "field"), contact_rows));
  bool has_classes = width == 5 && !table.number(table.fields()[4]);
  while (width == 5 && !has_classes && !format.is_edge_list && table.next()) {
    has_classes = table.fields().size() == 5 && !table.number(table.fields()[3]) && !table.number(table.fields()[4]) &&
                  table.number(table.fields()[2]);
  }
  const bool has_end = width > 3 && !has_classes;
  columns.end = has_end ? std::optional<std::size_t>(1) : std::nullopt;
  columns.of_edge.ends = has_end ? std::array<std::size_t, 2>{2, 3} : std::array<std::size_t, 2>{1, 2};
  if (has_end && width == 5 && !format.weight_column) columns.of_edge.weight = 4;
}

}  // namespace

ContactColumns contact_columns(TableReader& table, const GraphFormat& format, std::span<const std::string> given) {
  ContactColumns columns;
  EdgeColumns& of_edge = columns.of_edge;
  std::vector<std::string> header = skip_to_contacts(table, format, of_edge.skipped);
  // R leaves its column of row names out of the header.
  if (!header.empty() && table.text().starts_with('"') && table.fields().size() == header.size() + 1)
    header.insert(header.begin(), "");
  const std::size_t width = header.empty() ? table.fields().size() : header.size();
  of_edge.widest = std::numeric_limits<std::size_t>::max();
  if (!format.weight_column) of_edge.weight = column_called(header, {"weight", "weights", "w"});
  if (format.weight_column && !format.weight_column->empty())
    of_edge.weight = given_column(table, header, *format.weight_column);
  if (!given.empty()) {
    const auto column = [&](std::size_t k) { return given_column(table, header, given[k]); };
    columns.time = column(0);
    if (given.size() == 4) columns.end = column(1);
    of_edge.ends = {column(given.size() - 2), column(given.size() - 1)};
    if (!columns.end) columns.duration = column_called(header, {"duration"});
  } else if (header.empty()) {
    guess_columns(table, format, columns);
  } else {
    name_columns(table, header, columns);
  }

  const std::size_t needed = std::max({columns.time, columns.end.value_or(0), columns.duration.value_or(0),
                                       of_edge.weight.value_or(0), of_edge.ends[0], of_edge.ends[1]}) +
                             1;
  table.rewind();
  for (int row = 0; table.next(); ++row) {
    if (row < of_edge.skipped || (table.fields().size() >= needed && table.fields().size() <= width)) continue;
    table.reject(fmt::format("the row has {}, but the {} has {}", counted(table.fields().size(), "field"),
                             header.empty() ? "first one" : "header", width));
  }
  return columns;
}

}  // namespace shoal
