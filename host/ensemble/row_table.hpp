// Owns a table that the kernels see as kernels::Rows.
#pragma once

#include <vector>

#include "kernels/layout.hpp"

namespace shoal {

template <class Entry>
struct RowTable {
  std::vector<int> begin{0};
  std::vector<Entry> entries;

  /// The entries added since the last call make up the next row.
  void end_row() { begin.push_back(size()); }

  [[nodiscard]] int size() const { return static_cast<int>(entries.size()); }
  [[nodiscard]] kernels::Rows<Entry> view() const { return {begin.data(), entries.data(), size()}; }

  bool operator==(const RowTable&) const = default;
};

}  // namespace shoal
