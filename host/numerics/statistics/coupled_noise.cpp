#include "host/numerics/statistics/coupled_noise.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "host/numerics/statistics/draws.hpp"

namespace shoal {
namespace {

/// No two intervals have the same middle. Those at the top take its negative for their whole increase.
Draws draws_at(std::uint64_t seed, double place) { return Draws(seed, std::bit_cast<std::uint64_t>(place)); }
double middle_of(const NoiseInterval& interval) { return interval.start + (interval.length / 2); }
double normal_share_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// The next interval at the top, with its standard normal number for its increase.
NoiseInterval next_at_top(std::uint64_t seed, double& covered) {
  NoiseInterval interval{.start = covered, .length = std::max(covered, 1.0), .increase = 0};
  interval.increase = draws_at(seed, -middle_of(interval)).normal();
  covered += interval.length;
  return interval;
}

void split(std::vector<NoiseInterval>& ahead, double in_first_half) {
  const NoiseInterval whole = ahead.back();
  ahead.back() = {middle_of(whole), whole.length / 2, whole.increase - in_first_half};
  ahead.push_back({whole.start, whole.length / 2, in_first_half});
}

/// The quantile of a distribution over the whole numbers from `first` to `last`, outside which it is negligible.
/// `ratio(k)` is the probability of k + 1 over that of k.
double quantile_of(double level, double first, double last, auto ratio) {
  double total = 0;
  double weight = 1;
  for (auto k = static_cast<std::int64_t>(first); k <= static_cast<std::int64_t>(last);
       weight *= ratio(static_cast<double>(k++)))
    total += weight;
  double count = first;
  weight = 1;
  double left = (level * total) - weight;
  while (left > 0 && count < last) {
    weight *= ratio(count++);
    left -= weight;
  }
  return count;
}

double poisson_quantile(double level, double mean) {
  const double reach = std::ceil(9 * std::sqrt(mean)) + 12;
  return quantile_of(level, std::max(mean - reach, 0.0), mean + reach, [&](double k) { return mean / (k + 1); });
}

double fair_binomial_quantile(double level, double trials) {
  const double first = std::max(std::floor((trials / 2) - (4.5 * std::sqrt(trials))), 0.0);
  return quantile_of(level, first, trials - first, [&](double k) { return (trials - k) / (k + 1); });
}

}  // namespace

double CoupledArrivals::next() {
  while (true) {
    if (ahead_.empty()) {
      NoiseInterval& top = ahead_.emplace_back(next_at_top(seed_, covered_));
      top.increase = poisson_quantile(normal_share_below(top.increase), top.length);
    }
    const NoiseInterval interval = ahead_.back();
    if (interval.increase == 0) {
      ahead_.pop_back();
      continue;
    }
    const double level = normal_share_below(draws_at(seed_, middle_of(interval)).normal());
    if (interval.increase == 1) {
      ahead_.pop_back();
      return interval.start + (interval.length * (1 - level));
    }
    split(ahead_, fair_binomial_quantile(level, interval.increase));
  }
}

double CoupledMotion::at(double time) {
  constexpr double shortest = 0.25;
  while (true) {
    if (ahead_.empty()) {
      NoiseInterval& top = ahead_.emplace_back(next_at_top(seed_, covered_));
      top.increase *= std::sqrt(top.length);
    }
    const NoiseInterval interval = ahead_.back();
    if (time >= interval.start + interval.length) {
      passed_ += interval.increase;
      ahead_.pop_back();
    } else if (interval.length <= shortest) {
      return passed_ + (interval.increase * (time - interval.start) / interval.length);
    } else {
      split(ahead_,
            (interval.increase + (std::sqrt(interval.length) * draws_at(seed_, middle_of(interval)).normal())) / 2);
    }
  }
}

}  // namespace shoal
