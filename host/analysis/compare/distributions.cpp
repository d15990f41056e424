#include "host/analysis/compare/distributions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

SummarisedDistribution with_weights(std::vector<double> values, std::span<const double> weights) {
  SummarisedDistribution law{.values = std::move(values)};
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  double below = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    law.mean += (law.values[k] - law.values.front()) * weights[k] / total;
    law.cumulative.push_back((below += weights[k]) / total);
  }
  law.mean += law.values.front();
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double square = (law.values[k] - law.mean) * (law.values[k] - law.mean);
    law.variance += square * weights[k] / total;
    law.fourth_moment += square * square * weights[k] / total;
  }
  return law;
}

/// The sd, but at least one step between values. So a species that is nearly always 0 is judged in counts.
double scale_of(const SummarisedDistribution& reference, bool is_count) {
  const double sd = std::sqrt(reference.variance);
  if (is_count) return std::max(sd, 1.0);
  const double rounding = 1e-9 * std::max(std::abs(reference.values.front()), std::abs(reference.values.back()));
  double step = 0;
  for (std::size_t k = 1; k < reference.values.size(); ++k) {
    const double own = reference.values[k] - reference.values[k - 1];
    if (own > rounding && (step == 0 || own < step)) step = own;
  }
  return step > 0 ? std::max(sd, step) : 0;
}

/// Kolmogorov's distance, taken halfway between the reference's values. That rounds a continuous distribution to them.
double distance_between(const SummarisedDistribution& law, const SummarisedDistribution& reference, double scale) {
  const std::vector<double>& values = reference.values;
  double distance = std::max(law.up_to(values.front() - (scale / 2)), 1 - law.up_to(values.back() + (scale / 2)));
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] - values[k - 1] < 1e-9 * scale) continue;  // one value, rounded in two ways
    distance = std::max(distance, std::abs(law.up_to((values[k - 1] + values[k]) / 2) - reference.cumulative[k - 1]));
  }
  return distance;
}

}  // namespace

SummarisedDistribution SummarisedDistribution::of_sample(std::vector<double> sample) {
  if (!std::ranges::all_of(sample, [](double x) { return std::isfinite(x); })) return normal(not_a_number, 0);
  std::ranges::sort(sample);
  std::vector<double> values;
  std::vector<double> counts;
  for (const double x : sample) {
    if (values.empty() || values.back() != x) {
      values.push_back(x);
      counts.push_back(0);
    }
    ++counts.back();
  }
  SummarisedDistribution law = with_weights(std::move(values), counts);
  law.runs = static_cast<double>(sample.size());
  law.variance *= law.runs / (law.runs - 1);
  return law;
}

SummarisedDistribution SummarisedDistribution::of_marginal(const Marginal& marginal) {
  if (!std::isfinite(marginal.summary.mean)) return normal(not_a_number, 0);
  return with_weights(marginal.values, marginal.probabilities);
}

SummarisedDistribution SummarisedDistribution::of_cells(const Marginal& marginal) {
  SummarisedDistribution whole = of_marginal(marginal);
  const std::vector<double> middles = std::exchange(whole.values, {});
  const std::vector<double> up_to_ends = std::exchange(whole.cumulative, {});
  for (std::size_t k = 0; k < middles.size(); ++k) {
    const double below = k == 0 ? middles[k] : std::lerp(middles[k], middles[k - 1], 0.25);
    const double above = k + 1 == middles.size() ? middles[k] : std::lerp(middles[k], middles[k + 1], 0.25);
    whole.values.insert(whole.values.end(), {below, above});
    whole.cumulative.insert(whole.cumulative.end(),
                            {std::midpoint(k == 0 ? 0 : up_to_ends[k - 1], up_to_ends[k]), up_to_ends[k]});
  }
  return whole;
}

SummarisedDistribution SummarisedDistribution::normal(double mean, double sd) {
  return {.mean = mean, .variance = sd * sd, .fourth_moment = 3 * std::pow(sd, 4)};
}

double SummarisedDistribution::up_to(double x) const {
  if (!values.empty()) {
    const auto passed = std::ranges::upper_bound(values, x) - values.begin();
    return passed == 0 ? 0 : cumulative[passed - 1];
  }
  if (variance == 0) return x >= mean ? 1 : 0;
  return std::erfc((mean - x) / (std::sqrt(variance) * std::numbers::sqrt2)) / 2;
}

std::optional<std::array<Gap, aspect_count>> gaps_between(const SummarisedDistribution& law,
                                                          const SummarisedDistribution& reference, bool is_count) {
  const double scale = reference.values.empty() ? 0 : scale_of(reference, is_count);
  if (!(scale > 0)) return std::nullopt;
  if (!std::isfinite(law.mean) || !std::isfinite(law.variance)) {
    const Gap endless{.size = {.value = std::numeric_limits<double>::infinity(), .error = 0}};
    return std::array{endless, endless, endless};
  }
  const auto gap = [&](double difference, auto scatter_of) {
    const auto noise = [&](const SummarisedDistribution& of) {
      return of.runs > 0 ? scatter_of(of) / std::sqrt(of.runs) : 0;
    };
    return Gap{.size = {.value = std::abs(difference), .error = std::hypot(noise(law), noise(reference))},
               .scatter = law.runs > 0 ? scatter_of(law) : 0};
  };
  const auto of_mean = [&](const SummarisedDistribution& of) { return std::sqrt(of.variance) / scale; };
  const auto of_variance = [&](const SummarisedDistribution& of) {
    return std::sqrt(std::max(0.0, of.fourth_moment - (of.variance * of.variance))) / (scale * scale);
  };
  // Noise alone gives a distance whose root mean square is pi / sqrt(12 runs), or less for few values.
  const auto of_distribution = [](const SummarisedDistribution& of) {
    return of.variance > 0 ? std::numbers::pi / std::sqrt(12.0) : 0;
  };
  return std::array{gap((law.mean - reference.mean) / scale, of_mean),
                    gap((law.variance - reference.variance) / (scale * scale), of_variance),
                    gap(distance_between(law, reference, scale), of_distribution)};
}

Verdict verdict_on(Sampled error, double accuracy) {
  if (error.value - (3 * error.error) > accuracy) return Verdict::inaccurate;
  return error.value + error.error <= accuracy && 2 * error.error <= accuracy ? Verdict::accurate : Verdict::unclear;
}

double runs_needed(const Gap& gap, double accuracy) {
  // Noise adds its variance to the square of an error.
  const double bias_squared = std::max(0.0, (gap.size.value * gap.size.value) - (gap.size.error * gap.size.error));
  const double room = (accuracy * accuracy) - bias_squared;
  return room > 0 ? std::max(1.0, std::ceil(gap.scatter * gap.scatter / room))
                  : std::numeric_limits<double>::infinity();
}

}  // namespace shoal
