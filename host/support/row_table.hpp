// Owns a table that the kernels see as kernels::Rows.
#pragma once

#include <numeric>
#include <span>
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
  [[nodiscard]] std::span<const Entry> operator[](std::size_t row) const {
    return {entries.data() + begin[row], entries.data() + begin[row + 1]};
  }

  template <class Place = InPlace>
  [[nodiscard]] kernels::Rows<Entry> view(const Place& place = {}) const {
    return {place(begin), place(entries), rows()};
  }

  bool operator==(const RowTable&) const = default;
};

/// Sorts entries into rows, and keeps their order. `produce(put)` calls put(row, entry) for each, and runs twice.
template <class Entry>
RowTable<Entry> grouped(int rows, const auto& produce) {
  RowTable<Entry> table{.begin = std::vector<int>(rows + 1), .entries = {}};
  produce([&](int row, const Entry& /*entry*/) { ++table.begin[row + 1]; });
  std::partial_sum(table.begin.begin(), table.begin.end(), table.begin.begin());
  table.entries.resize(table.begin.back());
  std::vector<int> next = table.begin;
  produce([&](int row, const Entry& entry) { table.entries[next[row]++] = entry; });
  return table;
}

/// For each number below `numbers`, the rows that hold it.
inline RowTable<int> transposed(const RowTable<int>& table, int numbers) {
  return grouped<int>(numbers, [&](const auto& put) {
    for (int holder = 0; holder < table.rows(); ++holder) {
      for (const int number : table[holder]) put(number, holder);
    }
  });
}

}  // namespace shoal
