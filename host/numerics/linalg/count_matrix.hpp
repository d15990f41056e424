// A sparse matrix of counts with a factor for each row: a sampled transition matrix at 8 bytes an entry.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shoal/counts.hpp"

namespace shoal {

using CountRowView = std::span<const CountEntry>;

inline double total_of(CountRowView row) {
  double total = 0;
  for (const CountEntry& entry : row) total += entry.count();
  return total;
}

/// Whether a matrix A acts on columns, as A x, or on rows, as x A.
enum class Side : bool { right, left };

/// Square, and a view of rows that are stored elsewhere. Entry (i, j) is scale[i] times the count.
struct CountMatrix {
  std::vector<CountRowView> rows;
  std::vector<double> scale;

  [[nodiscard]] std::size_t size() const { return rows.size(); }

  /// Calls visit(i, j, value) for each stored entry: of the transpose, if `side` is left.
  template <class Visit>
  void for_each(Side side, Visit visit) const {
    for (std::uint32_t i = 0; i < rows.size(); ++i) {
      for (const CountEntry& entry : rows[i]) {
        visit(side == Side::right ? i : entry.column(), side == Side::right ? entry.column() : i,
              scale[i] * entry.count());
      }
    }
  }

  /// y = A x or y = x A.
  template <class Scalar>
  void multiply(Side side, const Scalar* x, Scalar* y) const {
    for (std::size_t i = 0; i < size(); ++i) y[i] = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (side == Side::left) {
        const Scalar weight = scale[i] * x[i];
        for (const CountEntry& entry : rows[i]) y[entry.column()] += entry.count() * weight;
      } else {
        Scalar sum = 0;
        for (const CountEntry& entry : rows[i]) sum += entry.count() * x[entry.column()];
        y[i] = scale[i] * sum;
      }
    }
  }
};

}  // namespace shoal
