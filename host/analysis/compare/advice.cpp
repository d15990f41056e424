#include "host/analysis/compare/advice.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

Threshold from_which_on(std::span<const SizedComparison> points, auto verdict_at) {
  Threshold threshold;
  for (const auto& [size, comparison] : points) {
    threshold.at_last = verdict_at(*comparison);
    if (threshold.at_last == Verdict::inaccurate) threshold.from.reset();
    if (threshold.at_last == Verdict::accurate && !threshold.from) threshold.from = size;
  }
  return threshold;
}

const OperatorResult* sde_operator(const Comparison& comparison) {
  const OperatorResult* const entry = comparison.operators ? &comparison.operators->methods.back() : nullptr;
  return entry != nullptr && entry->failure.empty() ? entry : nullptr;
}

/// Least squares on the logarithms. The distribution is asymptotic, so each point has an error of at least a tenth.
std::optional<Sampled> exponent_of(std::span<const SizedComparison> points) {
  double weights = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const auto& [size, comparison] : points) {
    const OperatorResult* const sde = sde_operator(*comparison);
    if (sde == nullptr || !(size > 0 && sde->matrix_error.value > 4 * sde->matrix_error.error)) continue;
    const double weight = 1 / (0.01 + std::pow(sde->matrix_error.error / sde->matrix_error.value, 2));
    weights += weight;
    x += weight * std::log(size);
    y += weight * std::log(sde->matrix_error.value);
    xx += weight * std::log(size) * std::log(size);
    xy += weight * std::log(size) * std::log(sde->matrix_error.value);
  }
  const double spread = xx - (x * x / weights);
  if (!(spread > 1e-6)) return std::nullopt;
  return Sampled{.value = (xy - (x * y / weights)) / spread, .error = 1 / std::sqrt(spread)};
}

}  // namespace

Verdict verdict_on_sde(const Comparison& comparison) {
  const Verdict of_laws = comparison.of(ComparedMethod::sde).verdict;
  return comparison.operators ? std::max(of_laws, comparison.operators->methods.back().verdict) : of_laws;
}

Advice advise(std::span<const SizedComparison> points) {
  using enum ComparedMethod;
  const auto has_timescale = [](const Comparison& c) {
    return sde_operator(c) != nullptr ? sde_operator(c)->verdict : Verdict::inaccurate;
  };
  const auto is_cheaper = [](const Comparison& c) {
    const bool loses = c.of(sde).seconds_needed() >= c.of(ssa).seconds_needed() ||
                       (c.operators && c.operators->methods.back().seconds >= c.operators->methods.front().seconds);
    return loses ? Verdict::inaccurate : verdict_on_sde(c);
  };
  const auto has_law = [](const Comparison& c) { return c.of(refined).verdict; };
  const auto has_means = [](const Comparison& c) { return c.of(mean_field).of_means; };
  return {.sde_accurate = from_which_on(points, verdict_on_sde),
          .sde_cheaper = from_which_on(points, is_cheaper),
          .timescale_accurate = from_which_on(points, has_timescale),
          .refined_accurate = from_which_on(points, has_law),
          .mean_field_has_means = from_which_on(points, has_means),
          .matrix_exponent = exponent_of(points)};
}

const MethodResult& quickest(const Comparison& comparison) {
  const MethodResult* best = &comparison.of(ComparedMethod::ssa);
  for (const MethodResult& entry : comparison.methods) {
    if (entry.seconds_needed() < best->seconds_needed()) best = &entry;
  }
  return *best;
}

}  // namespace shoal
