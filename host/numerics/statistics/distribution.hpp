// Quantiles and histograms in bounded memory, the same in any order of arrival.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "host/support/archive.hpp"
#include "shoal/histogram.hpp"

namespace shoal {

/// Counts each distinct value, up to `capacity` of them. Past that it drops the fewest low bits of the
/// values that make them fit, so that the resolution follows both the spread and the magnitude.
class Distribution {
 public:
  static constexpr std::size_t capacity = 4096;

  void add(double x, std::uint64_t count = 1);
  void merge(const Distribution& other);
  void archive(Archive& archive);

  /// The smallest value with at least this share of the values at or below it. NaN if any was not finite.
  [[nodiscard]] double quantile(double level) const;
  /// At most `bins` (at least 2) equal bins. Their width is a power of two, which makes the counts exact.
  [[nodiscard]] Histogram histogram(int bins) const;

 private:
  struct Cell {
    std::int64_t key;
    std::uint64_t count;

    void archive(Archive& archive) { archive(key, count); }
  };

  void compact(int least_dropped);
  [[nodiscard]] Distribution compacted() const;
  [[nodiscard]] double start_of(std::int64_t key) const;

  std::vector<Cell> cells_;  ///< sorted up to `sorted_`
  std::size_t sorted_ = 0;
  int dropped_ = 0;
  bool all_whole_ = true;
  bool all_finite_ = true;
  double lowest_ = std::numeric_limits<double>::infinity();
  double highest_ = -std::numeric_limits<double>::infinity();
};

}  // namespace shoal
