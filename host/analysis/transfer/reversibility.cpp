// Under detailed balance, the transitions that were counted between two boxes split binomially between the two
// directions, in a ratio that their stationary probabilities fix. That is the model of Bradley and Terry (1952), and
// Pearson's statistic tests its fit.
#include "host/analysis/transfer/reversibility.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/numerics/linalg/count_matrix.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

double count_in(const CountRow& row, std::uint32_t column) {
  const auto found = std::ranges::lower_bound(row, column, {}, &CountEntry::column);
  return found != row.end() && found->column() == column ? found->count() : 0;
}

/// The upper tail of the multiple of a chi-square variable that has this mean and variance (Wilson and Hilferty 1931).
double upper_tail(double statistic, double mean, double variance) {
  const double spread = variance / (9 * mean * mean);
  return 0.5 * std::erfc((std::cbrt(statistic / mean) - 1 + spread) / std::sqrt(2 * spread));
}

/// Counts the links that join boxes which were not joined yet. Each of those fixes one stationary probability.
class SpanningForest {
 public:
  explicit SpanningForest(std::size_t boxes) : parents_(boxes) { std::iota(parents_.begin(), parents_.end(), 0); }

  bool joins(std::uint32_t one, std::uint32_t other) {
    const std::uint32_t root = root_of(other);
    return std::exchange(parents_[root_of(one)], root) != root;
  }

 private:
  std::uint32_t root_of(std::uint32_t box) {
    while (parents_[box] != box) box = parents_[box] = parents_[parents_[box]];
    return box;
  }

  std::vector<std::uint32_t> parents_;
};

}  // namespace

Reversibility test_reversibility(std::span<const CountRow> rows, std::span<const double> stationary, bool is_sampled) {
  std::vector<double> flux_of_one;  // transition from each box
  for (std::size_t box = 0; box < rows.size(); ++box) flux_of_one.push_back(stationary[box] / total_of(rows[box]));
  Reversibility result;
  SpanningForest forest(rows.size());
  double flux = 0;
  double variance = 0;
  for (std::uint32_t from = 0; from < rows.size(); ++from) {
    for (const CountEntry& entry : rows[from]) {
      const std::uint32_t to = entry.column();
      const double back = to == from ? 0 : count_in(rows[to], from);
      if (to == from || (to < from && back > 0)) continue;
      flux += (flux_of_one[from] * entry.count()) + (flux_of_one[to] * back);
      result.imbalance += std::abs((flux_of_one[from] * entry.count()) - (flux_of_one[to] * back));

      const double both = entry.count() + back;
      const double share = flux_of_one[to] / (flux_of_one[from] + flux_of_one[to]);
      const double spread = both * share * (1 - share);
      if (!is_sampled || !(spread >= 1)) continue;
      result.chi_square += std::pow(entry.count() - (both * share), 2) / spread;
      if (forest.joins(from, to)) continue;
      ++result.degrees_of_freedom;
      variance += 2 + (1 / spread) - (6 / both);
    }
  }
  if (flux > 0) result.imbalance /= flux;
  result.p_value =
      result.degrees_of_freedom > 0 ? upper_tail(result.chi_square, result.degrees_of_freedom, variance) : not_a_number;
  return result;
}

}  // namespace shoal
