// Owns a table that the kernels see as kernels::Rows.
#pragma once

#include <vector>

#include "kernels/layout.hpp"

namespace shoal {

/// Gives the address at which kernels find a table. This is the CPU's way; a GPU's makes a copy.
struct InPlace {
  template <class Entry>
  const Entry* operator()(const std::vector<Entry>& table) const {
    return table.data();
  }
};

template <class Entry>
struct RowTable {
  std::vector<int> begin{0};
  std::vector<Entry> entries;

  /// The entries added since the last call make up the next row.
  void end_row() { begin.push_back(size()); }

  [[nodiscard]] int rows() const { return static_cast<int>(begin.size()) - 1; }
  [[nodiscard]] int size() const { return static_cast<int>(entries.size()); }

  template <class Place = InPlace>
  [[nodiscard]] kernels::Rows<Entry> view(const Place& place = {}) const {
    return {place(begin), place(entries), rows()};
  }

  bool operator==(const RowTable&) const = default;
};

}  // namespace shoal
