#include "src/commands/describe/marginals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/wording.hpp"
#include "src/commands/describe/grid.hpp"

namespace shoal::report {

Binned::Binned(const Marginal& marginal, const std::string& name, double most_bins) {
  const double visible = 1e-5 * std::ranges::max(marginal.probabilities);
  std::vector<double> seen;
  for (std::size_t k = 0; k < marginal.values.size(); ++k) {
    if (marginal.probabilities[k] >= visible && std::isfinite(marginal.values[k])) seen.push_back(marginal.values[k]);
  }
  if (seen.empty()) seen = {0};
  double spacing = seen.size() > 1 ? seen.back() - seen.front() : 1;
  for (std::size_t k = 1; k < seen.size(); ++k) spacing = std::min(spacing, seen[k] - seen[k - 1]);
  const double values = std::round((seen.back() - seen.front()) / spacing) + 1;
  const double pooled = std::ceil(values / most_bins);
  const double bins = std::ceil(values / pooled);
  const double low = seen.front() - (spacing / 2);
  axis = {name, 0, static_cast<std::uint32_t>(bins), {low, low + (bins * pooled * spacing)}};
  probabilities.resize(axis.count);
  for (std::size_t k = 0; k < marginal.values.size(); ++k) {
    if (const std::optional<std::size_t> bin = bin_of(marginal.values[k]))
      probabilities[*bin] += marginal.probabilities[k];
  }
}

std::optional<std::size_t> Binned::bin_of(double value) const {
  const double position = (value - axis.range.low) / width();
  return position >= 0 && position < axis.count ? std::optional(static_cast<std::size_t>(position)) : std::nullopt;
}

Figure marginal_figure(MarginalTable marginals, std::size_t q, const std::string& name, Times times,
                       std::span<const std::size_t> shown, bool is_count, double most_bins) {
  const Times until_last = times.empty() ? times : times.first(shown.back() + 1);
  Figure figure{.name = "distribution",
                .caption = fmt::format("The distribution of {} {}.", name,
                                       shown.size() > 1 ? "at several times" : at_last(until_last)),
                .x = {.label = name, .is_whole = is_count},
                .y = {is_count ? "probability per count" : "probability density"}};
  for (const std::size_t k : shown) {
    Binned binned(marginals[k][q], name, most_bins);
    for (double& probability : binned.probabilities) probability /= binned.width();
    figure.series.push_back({.label = shown.size() > 1 ? fmt::format("t = {}", rounded(times[k])) : "",
                             .mark = k == shown.back() ? Mark::bars : Mark::steps,
                             .x = edges_of(binned.axis),
                             .y = binned.probabilities,
                             .subject = name,
                             .paleness = paleness_at(figure.series.size(), shown.size())});
  }
  return figure;
}

Table saved_marginals(MarginalTable marginals, std::span<const std::string> names, Times times) {
  return {"distributions", led_by_time(times, {"name", "value", "probability"}), [=](const RowSink& sink) {
            for (std::size_t k = 0; k < marginals.size(); ++k) {
              for (std::size_t q = 0; q < names.size(); ++q) {
                const Marginal& own = marginals[k][q];
                for (std::size_t v = 0; v < own.values.size(); ++v)
                  sink(led_by_time(times, k, {names[q], own.values[v], own.probabilities[v]}));
              }
            }
          }};
}

}  // namespace shoal::report
