// Under detailed balance, the transitions that were counted between two boxes split binomially between the two
// directions, in a ratio that their stationary probabilities fix. That is the model of Bradley and Terry (1952), and
// Pearson's statistic tests its fit.
#include "host/analysis/transfer/reversibility.hpp"

#include <Eigen/IterativeLinearSolvers>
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

/// The transitions between two boxes.
struct BoxPair {
  std::uint32_t from;
  std::uint32_t to;
  double forwards;
  double both;

  /// Of those that go forwards under detailed balance, given the logarithm of the flux of one count from each box.
  [[nodiscard]] double share(const Eigen::VectorXd& logs) const { return 1 / (1 + std::exp(logs[from] - logs[to])); }
  [[nodiscard]] double variance(const Eigen::VectorXd& logs) const { return both * share(logs) * (1 - share(logs)); }
};

/// Newton's method for the likeliest stationary distribution under detailed balance.
void fit_balance(std::span<const BoxPair> pairs, Eigen::VectorXd& logs) {
  for (int iteration = 0; iteration < 3; ++iteration) {
    std::vector<Eigen::Triplet<double>> entries;
    Eigen::VectorXd excess = Eigen::VectorXd::Zero(logs.size());
    Eigen::VectorXd diagonal =
        Eigen::VectorXd::Constant(logs.size(), 1e-6);  // the logarithms are known up to a constant
    for (const BoxPair& pair : pairs) {
      const double weight = pair.variance(logs);
      entries.emplace_back(std::max(pair.from, pair.to), std::min(pair.from, pair.to), -weight);
      for (const auto& [box, sign] : {std::pair(pair.from, -1), {pair.to, 1}}) {
        diagonal[box] += weight;
        excess[box] += sign * (pair.forwards - (pair.both * pair.share(logs)));
      }
    }
    for (int box = 0; box < logs.size(); ++box) entries.emplace_back(box, box, diagonal[box]);
    Eigen::SparseMatrix<double> information(logs.size(), logs.size());
    information.setFromTriplets(entries.begin(), entries.end());
    Eigen::ConjugateGradient<Eigen::SparseMatrix<double>> solver(information);
    logs += solver.setTolerance(1e-4).solve(excess);
  }
}

void add_test(std::span<const BoxPair> pairs, Eigen::VectorXd logs, Reversibility& result) {
  fit_balance(pairs, logs);
  SpanningForest forest(logs.size());
  double variance = 0;
  for (const BoxPair& pair : pairs) {
    result.chi_square += std::pow(pair.forwards - (pair.both * pair.share(logs)), 2) / pair.variance(logs);
    if (forest.joins(pair.from, pair.to)) continue;
    ++result.degrees_of_freedom;
    variance += 2 + (1 / pair.variance(logs)) - (6 / pair.both);
  }
  if (result.degrees_of_freedom > 0)
    result.p_value = upper_tail(result.chi_square, result.degrees_of_freedom, variance);
}

}  // namespace

Reversibility test_reversibility(std::span<const CountRow> rows, std::span<const double> stationary, bool is_sampled) {
  constexpr std::size_t most_tested = 2000;  // of the likeliest boxes
  std::vector<double> sorted(stationary.begin(), stationary.end());
  std::ranges::sort(sorted, std::greater());
  const double least_tested = std::max(sorted[std::min(sorted.size(), most_tested) - 1], 1e-300);
  Eigen::VectorXd flux_of_one(rows.size());
  for (std::uint32_t box = 0; box < rows.size(); ++box) flux_of_one[box] = stationary[box] / total_of(rows[box]);
  const Eigen::VectorXd logs = flux_of_one.array().max(1e-320).log();

  Reversibility result{.p_value = not_a_number};
  std::vector<BoxPair> pairs;
  double flux = 0;
  for (std::uint32_t from = 0; from < rows.size(); ++from) {
    for (const CountEntry& entry : rows[from]) {
      const std::uint32_t to = entry.column();
      const double back = count_in(rows[to], from);
      if (to == from || (to < from && back > 0)) continue;
      flux += (flux_of_one[from] * entry.count()) + (flux_of_one[to] * back);
      result.imbalance += std::abs((flux_of_one[from] * entry.count()) - (flux_of_one[to] * back));
      const BoxPair pair{from, to, entry.count(), entry.count() + back};
      if (is_sampled && std::min(stationary[from], stationary[to]) >= least_tested && pair.variance(logs) >= 2)
        pairs.push_back(pair);
    }
  }
  if (flux > 0) result.imbalance /= flux;
  if (!pairs.empty()) add_test(pairs, logs, result);
  return result;
}

}  // namespace shoal
