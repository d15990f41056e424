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

const OperatorResult& sampled_sde(const OperatorComparison& operators) {
  return operators.methods[static_cast<std::size_t>(ComparedMethod::sde)];
}

/// By the Fokker-Planck equation if that was solved, since it has no noise.
const OperatorResult* sde_operator(const Comparison& comparison) {
  const OperatorResult* const entry = comparison.operators ? &comparison.operators->methods.back() : nullptr;
  return entry != nullptr && entry->failure.empty() ? entry : nullptr;
}

/// Least squares on the logarithms of errors that are clear of their noise. The law is asymptotic, so each point is
/// taken to be off by `least_error` of itself at least.
std::optional<Sampled> exponent_of(std::span<const SizedComparison> points, double least_error, auto error_of) {
  double weights = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const auto& [size, comparison] : points) {
    const auto [value, noise] = error_of(*comparison);
    if (!(size > 0 && value > 4 * noise)) continue;
    const double weight = 1 / ((least_error * least_error) + std::pow(noise / value, 2));
    weights += weight;
    x += weight * std::log(size);
    y += weight * std::log(value);
    xx += weight * std::log(size) * std::log(size);
    xy += weight * std::log(size) * std::log(value);
  }
  const double spread = xx - (x * x / weights);
  if (!(spread > 1e-6)) return std::nullopt;
  return Sampled{.value = (xy - (x * y / weights)) / spread, .error = 1 / std::sqrt(spread)};
}

}  // namespace

Verdict verdict_on_sde(const Comparison& comparison) {
  const Verdict of_laws = comparison.of(ComparedMethod::sde).verdict;
  return comparison.operators ? std::max(of_laws, sampled_sde(*comparison.operators).verdict) : of_laws;
}

Advice advise(std::span<const SizedComparison> points) {
  using enum ComparedMethod;
  const auto has_timescale = [](const Comparison& c) {
    return sde_operator(c) != nullptr ? sde_operator(c)->verdict : Verdict::inaccurate;
  };
  const auto is_cheaper = [](const Comparison& c) {
    const bool loses = c.of(sde).seconds_needed() >= c.of(ssa).seconds_needed() ||
                       (c.operators && sampled_sde(*c.operators).seconds >= c.operators->methods.front().seconds);
    return loses ? Verdict::inaccurate : verdict_on_sde(c);
  };
  const auto has_law = [](const Comparison& c) { return c.of(refined).verdict; };
  const auto has_means = [](const Comparison& c) { return c.of(mean_field).of_means; };
  const auto matrix_error = [](const Comparison& c) {
    return sde_operator(c) != nullptr ? sde_operator(c)->matrix_error : Sampled{};
  };
  const auto path_exponent = [&](Sampled CoupledPaths::* distance) {
    std::optional<Sampled> exponent =
        exponent_of(points, 0.05, [&](const Comparison& c) { return c.coupled ? *c.coupled.*distance : Sampled{}; });
    if (exponent) --exponent->value;  // as a share of the size
    return exponent;
  };
  return {.sde_accurate = from_which_on(points, verdict_on_sde),
          .sde_cheaper = from_which_on(points, is_cheaper),
          .timescale_accurate = from_which_on(points, has_timescale),
          .refined_accurate = from_which_on(points, has_law),
          .mean_field_has_means = from_which_on(points, has_means),
          .matrix_exponent = exponent_of(points, 0.1, matrix_error),
          .sde_path_exponent = path_exponent(&CoupledPaths::of_sde),
          .mean_field_path_exponent = path_exponent(&CoupledPaths::of_mean_field)};
}

const MethodResult& quickest(const Comparison& comparison) {
  const MethodResult* best = &comparison.of(ComparedMethod::ssa);
  for (const MethodResult& entry : comparison.methods) {
    if (entry.seconds_needed() < best->seconds_needed()) best = &entry;
  }
  return *best;
}

}  // namespace shoal
