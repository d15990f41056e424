#include "host/formats/graphs/edge_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <ranges>

#include "host/support/wording.hpp"

namespace shoal {
namespace {

using Header = std::vector<std::string>;

/// Finds the columns of the two headings that the model gives.
std::optional<std::array<std::size_t, 2>> given_columns(std::span<const std::string> header,
                                                        const GraphFormat& format) {
  if (!format.end_columns) return std::nullopt;
  const auto from = column_called(header, {format.end_columns->front()});
  const auto to = column_called(header, {format.end_columns->back()});
  return from && to && from != to ? std::optional(std::array{*from, *to}) : std::nullopt;
}

/// What two headings such as protein1 and protein2, or GeneA and GeneB, have in common.
std::optional<std::string> stem_of_twins(const std::string& first, const std::string& second) {
  if (first.size() < 3) return std::nullopt;
  const std::string stem = first.substr(0, first.size() - 1);
  const auto end_in = [&](char a, char b) { return first.back() == a && second == stem + b; };
  return end_in('1', '2') || end_in('A', 'B') || end_in('a', 'b') ? std::optional(stem) : std::nullopt;
}

/// Judges the row that the table is at, and moves on from it. Words that name the two ends may as well be nodes, unless
/// no later row has their like.
bool is_header(TableReader& table, const Header& row, bool is_first, const GraphFormat& format) {
  if (row.size() < 2 || (table.number(row[0]) && table.number(row[1]))) return false;
  const std::optional<std::array<std::size_t, 2>> named = end_columns(row);
  const auto [from, to] = named.value_or(std::array<std::size_t, 2>{0, 1});
  const std::optional<std::string> stem = stem_of_twins(row[from], row[to]);
  if (!named && !is_first) return false;
  if (row.front().empty() || !table.next()) return named || row.front().empty();
  const auto differs = [&](std::size_t k) {
    return k < std::min(row.size(), table.fields().size()) && !table.number(row[k]) && table.number(table.fields()[k]);
  };
  if ((differs(0) && differs(1) && format.ids != Ids::names) || differs(2)) return true;
  if (!named && !stem) return false;
  const auto is_alike = [&, a = from, b = to](std::string_view field) {
    return field == row[a] || field == row[b] || (stem && field.starts_with(*stem));
  };
  for (bool has_row = true; has_row; has_row = table.next()) {
    if (std::ranges::any_of(table.fields(), is_alike)) return false;
  }
  return true;
}

/// Leaves the table at it. Below a title, only one that names the ends counts.
std::optional<Header> find_header(TableReader& table, const GraphFormat& format, int& rows) {
  constexpr int longest_title = 20;
  const auto go_to = [&](int row) {
    table.rewind();
    while (row-- > 0) {
      if (!table.next()) return false;
    }
    return true;
  };
  for (rows = 1; format.has_header != false && rows <= longest_title && go_to(rows); ++rows) {
    Header row(table.fields().begin(), table.fields().end());
    if (format.end_columns ? !given_columns(row, format)
                           : !format.has_header && !is_header(table, row, rows == 1, format))
      continue;
    go_to(rows);
    return row;
  }
  rows = 0;
  table.rewind();
  if (format.end_columns)
    table.reject(fmt::format("no header has the two columns '{}'", fmt::join(*format.end_columns, "' and '")));
  return std::nullopt;
}

void read_header(TableReader& table, const Header& header, const GraphFormat& format, EdgeColumns& columns) {
  // pandas gives its column of row names no name, and R leaves it out of the header.
  const std::size_t first = header.front().empty() ? 1 : 0;
  const std::string wanted = format.weight_column.value_or("");
  auto ends = format.end_columns ? given_columns(header, format) : end_columns(header);
  if (!ends) ends = index_columns(header);
  columns.ends = ends.value_or(std::array{first, first + 1});
  if (!format.weight_column) columns.weight = column_called(header, {"weight", "weights", "w"});
  if (!wanted.empty()) columns.weight = column_called(header, {wanted});
  if (!wanted.empty() && !columns.weight)
    table.reject(fmt::format("no column is called '{}'; there are {}", wanted, list_some(header, 10)));
  if (columns.weight == columns.ends[0] || columns.weight == columns.ends[1])
    table.reject("two columns of nodes must come before the weight, or be called source and target");
  if (!ends && header.size() > first + (columns.weight ? 3 : 2)) {
    columns.warnings.push_back(fmt::format(R"(the columns '{0}' and '{1}' are taken for the two nodes; name them with )"
                                           R"("columns": ["{0}", "{1}"], or name the right ones)",
                                           header[first], header[first + 1]));
  }
  if (!columns.weight && !format.weight_column && header.size() > first + 2) {
    columns.warnings.push_back(
        fmt::format(R"(none of the columns {} is taken for a weight; name one with "weight", or set that to false)",
                    list_some(header, 10)));
  }
  const std::size_t shift =
      table.text().starts_with('"') && table.next() && table.fields().size() == header.size() + 1 ? 1 : 0;
  for (std::size_t& column : columns.ends) column += shift;
  if (columns.weight) *columns.weight += shift;
  columns.widest = std::max(header.size() + shift, columns.ends[1] + 1);
  columns.is_named = true;
}

using NumberRows = std::vector<std::vector<std::optional<double>>>;

/// Whether all but so many rows at the top and columns on the left are a square of numbers that has an empty diagonal,
/// holds only 0 and 1, or is symmetric and too wide for an edge list.
bool has_square_of_weights(const NumberRows& rows, std::size_t top, std::size_t left) {
  const std::size_t size = rows.size() - top;
  const auto at = [&](std::size_t i, std::size_t j) { return rows[top + i][left + j]; };
  if (std::ranges::any_of(rows | std::views::drop(top), [&](const auto& row) { return row.size() != left + size; }))
    return false;
  bool is_symmetric = true;
  bool is_hollow = true;
  bool is_binary = true;
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      if (!at(i, j)) return false;
      is_symmetric = is_symmetric && at(i, j) == at(j, i);
      is_binary = is_binary && (at(i, j) == 0 || at(i, j) == 1);
    }
    is_hollow = is_hollow && at(i, i) == 0;
  }
  return size > 2 && (is_hollow || is_binary || (is_symmetric && size > 4));
}

/// Whether the table is a square matrix, with or without labels above and beside it.
bool is_adjacency_matrix(TableReader& table) {
  constexpr std::size_t widest = 2000;
  NumberRows rows;
  table.rewind();
  while (table.next()) {
    const std::size_t width = table.fields().size();
    if (width > widest || rows.size() > width) return false;
    std::vector<std::optional<double>>& row = rows.emplace_back();
    for (const std::string_view field : table.fields()) row.push_back(table.number(field));
  }
  return rows.size() > 2 && (has_square_of_weights(rows, 0, 0) || has_square_of_weights(rows, 0, 1) ||
                             has_square_of_weights(rows, 1, 0) || has_square_of_weights(rows, 1, 1));
}

}  // namespace

std::optional<std::size_t> column_called(std::span<const std::string> header,
                                         std::initializer_list<std::string_view> words) {
  for (const std::string_view word : words) {
    const auto found = std::ranges::find_if(header, [&](const std::string& name) { return is_same_word(name, word); });
    if (found != header.end()) return found - header.begin();
  }
  return std::nullopt;
}

std::optional<std::array<std::size_t, 2>> end_columns(std::span<const std::string> header) {
  const auto from = column_called(header, {"source", "from", "src", "node1", "node_1", "node 1", "id1", "id_1",
                                           "fromnodeid", "source_id", "from_id", "origin", "sender", "ego"});
  const auto to = column_called(header, {"target", "to", "dst", "dest", "node2", "node_2", "node 2", "id2", "id_2",
                                         "tonodeid", "target_id", "to_id", "destination", "receiver", "alter"});
  return from && to ? std::optional(std::array{*from, *to}) : std::nullopt;
}

std::optional<std::array<std::size_t, 2>> columns_called(std::span<const std::string> header,
                                                         std::initializer_list<std::array<std::string_view, 2>> pairs) {
  for (const auto& [first, second] : pairs) {
    const auto from = column_called(header, {first});
    const auto to = column_called(header, {second});
    if (from && to) return std::array{*from, *to};
  }
  return std::nullopt;
}

std::optional<std::array<std::size_t, 2>> index_columns(std::span<const std::string> header) {
  return columns_called(header, {{"i", "j"}, {"u", "v"}});
}

EdgeColumns edge_columns(TableReader& table, const GraphFormat& format) {
  table.rewind();
  const bool names_ends =
      format.end_columns || (table.next() && end_columns(Header(table.fields().begin(), table.fields().end())));
  if (!names_ends && !format.is_edge_list && !format.ids && is_adjacency_matrix(table)) {
    table.rewind();
    table.reject(R"(this looks like an adjacency matrix; save it as a Matrix Market file or with a row for each edge, )"
                 R"(or if its rows are edges, say how the nodes are called with "ids")");
  }
  EdgeColumns columns;
  if (const std::optional<Header> header = find_header(table, format, columns.skipped)) {
    read_header(table, *header, format, columns);
  } else if (!format.weight_column) {
    columns.weight = 2;
  } else if (!format.weight_column->empty()) {
    table.reject(fmt::format("there is no header, so no column is called '{}'", *format.weight_column));
  }
  return columns;
}

}  // namespace shoal
