// Finds the header of a list of contacts, if it has one, and what its columns hold.
#pragma once

#include "host/formats/graphs/edge_columns.hpp"

namespace shoal {

struct ContactColumns {
  EdgeColumns of_edge;
  std::size_t time = 0;  ///< the start, or else the one time of a row
  std::optional<std::size_t> end;
  std::optional<std::size_t> duration;
};

/// `given` is empty, or has the headings or the numbers from 1 of (time, a, b) or of (start, end, a, b). Throws an
/// InputError that names the line.
ContactColumns contact_columns(TableReader& table, const GraphFormat& format, std::span<const std::string> given);

}  // namespace shoal
