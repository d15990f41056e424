// Finds the header of an edge list, if it has one, and what its columns hold.
#pragma once

#include <array>

#include "host/formats/graphs/graph_file.hpp"

namespace shoal {

struct EdgeColumns {
  int skipped = 0;  ///< rows before the edges
  bool is_named = false;
  std::array<std::size_t, 2> ends{0, 1};
  std::optional<std::size_t> weight;
  std::size_t widest = 4;  ///< without a header, the last may be a time
  std::vector<std::string> warnings;
};

/// The column with the first of these headings that the header has, in any letter case.
std::optional<std::size_t> column_called(std::span<const std::string> header,
                                         std::initializer_list<std::string_view> words);
/// The same for pairs of headings.
std::optional<std::array<std::size_t, 2>> columns_called(std::span<const std::string> header,
                                                         std::initializer_list<std::array<std::string_view, 2>> pairs);
/// The columns that a header names as the two ends.
std::optional<std::array<std::size_t, 2>> end_columns(std::span<const std::string> header);
/// Headings such as i and j, which name the ends only in a row that is known to be a header.
std::optional<std::array<std::size_t, 2>> index_columns(std::span<const std::string> header);

EdgeColumns edge_columns(TableReader& table, const GraphFormat& format);

}  // namespace shoal
