#include "host/numerics/statistics/chain_diagnostics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

namespace shoal {
namespace {

/// The quantile of the standard normal distribution, by Newton's method, which from 0 never overshoots.
double normal_quantile(double level) {
  double z = 0;
  double step = 1;
  while (std::abs(step) > 1e-9) {
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    step = (level - (std::erfc(-z / std::numbers::sqrt2) / 2)) / density;
    z += step;
  }
  return z;
}

/// Ties share their mean rank.
std::vector<double> normal_scores(std::span<const double> draws) {
  std::vector<double> sorted(draws.begin(), draws.end());
  std::ranges::sort(sorted);
  std::vector<double> scores;
  for (const double draw : draws) {
    const auto [first, end] = std::ranges::equal_range(sorted, draw);
    const double rank = static_cast<double>((first - sorted.begin()) + (end - sorted.begin()) + 1) / 2;
    scores.push_back(normal_quantile((rank - 0.375) / (static_cast<double>(draws.size()) + 0.25)));
  }
  return scores;
}

/// The halves of the chains, each less its own mean.
class Halves {
 public:
  Halves(std::span<const double> draws, std::size_t chains) : length_(draws.size() / chains / 2) {
    const std::vector<double> scores = normal_scores(draws);
    const auto length = static_cast<double>(length_);
    std::vector<double> means;
    for (std::size_t half = 0; half < 2 * chains; ++half) {
      const std::span own =
          std::span(scores).subspan((half / 2 * (draws.size() / chains)) + (half % 2 * length_), length_);
      means.push_back(std::accumulate(own.begin(), own.end(), 0.0) / length);
      for (const double score : own) centred_.push_back(score - means.back());
    }
    const auto count = static_cast<double>(means.size());
    const double mean = std::accumulate(means.begin(), means.end(), 0.0) / count;
    within_ = covariance(0) * length / (length - 1);
    pooled_ = covariance(0);
    for (const double own : means) pooled_ += (own - mean) * (own - mean) / (count - 1);
  }

  [[nodiscard]] double rhat() const { return std::sqrt(pooled_ / within_); }

  /// Sums pairs of autocorrelations while they are positive, and keeps them falling (Geyer 1992).
  [[nodiscard]] double effective_size() const {
    const auto correlation = [&](std::size_t lag) {
      return lag == 0 ? 1 : 1 - ((within_ - covariance(lag)) / pooled_);
    };
    double time = -1;
    double pair = 2;
    for (std::size_t lag = 0; lag + 1 < length_; lag += 2) {
      pair = std::min(correlation(lag) + correlation(lag + 1), pair);
      if (pair <= 0) break;
      time += 2 * pair;
    }
    const auto draws = static_cast<double>(centred_.size());
    return draws / std::max(time, 1 / std::log10(draws));
  }

 private:
  [[nodiscard]] double covariance(std::size_t lag) const {
    double sum = 0;
    for (const double* half = centred_.data(); half != centred_.data() + centred_.size(); half += length_)
      sum = std::inner_product(half + lag, half + length_, half, sum);
    return sum / static_cast<double>(centred_.size());
  }

  std::size_t length_;
  std::vector<double> centred_;
  double within_;
  double pooled_;
};

}  // namespace

// The distances from the median show chains that differ in their spread alone.
ChainDiagnostics diagnose_chains(std::span<const double> draws, std::size_t chains) {
  std::vector<double> folded(draws.begin(), draws.end());
  std::ranges::nth_element(folded, folded.begin() + (std::ssize(folded) / 2));
  const double median = folded[folded.size() / 2];
  std::ranges::transform(draws, folded.begin(), [&](double draw) { return std::abs(draw - median); });
  const Halves bulk(draws, chains);
  return {std::max(bulk.rhat(), Halves(folded, chains).rhat()), bulk.effective_size()};
}

}  // namespace shoal
