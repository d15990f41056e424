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

EdgeColumns edge_columns(TableReader& table, const GraphFormat& format);

}  // namespace shoal
