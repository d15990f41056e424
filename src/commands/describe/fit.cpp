#include "src/commands/describe/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "host/support/wording.hpp"
#include "src/commands/describe/panels.hpp"

namespace shoal::report {
namespace {

Table fitted(const Fit& fit, bool is_shown) {
  const bool is_sampled = fit.chains > 0;
  std::vector<std::string> columns{"name", "estimate", "stderr", "low", "high"};
  if (is_sampled) columns.insert(columns.end(), {"rhat", "ess", "prior"});
  if (is_shown) columns[2] = is_sampled ? "sd" : "standard error";
  const std::string caption = is_sampled
                                  ? fmt::format("Posterior means and 95% credible intervals, from {} chains of {}",
                                                fit.chains, counted(fit.iterations, "iteration"))
                                  : fmt::format("Maximum-likelihood estimates and 95% confidence intervals, after {}",
                                                counted(fit.iterations, "iteration"));
  const auto rows = [&fit, is_sampled, is_shown](const RowSink& sink) {
    const auto cell = [&](double x, int digits) {
      return is_shown && std::isnormal(x) ? std::stod(fmt::format("{:.{}g}", x, digits)) : x;
    };
    for (const FittedValue& value : fit.values) {
      std::vector<Cell> row{value.name, cell(value.estimate, 4), cell(value.error, 2), cell(value.low, 3),
                            cell(value.high, 3)};
      if (is_sampled) row.insert(row.end(), {cell(value.rhat, 4), cell(value.effective_size, 3), value.prior});
      sink(row);
    }
  };
  return {is_shown ? caption : "parameters", columns, rows};
}

Table saved_draws(const Fit& fit) {
  const auto rows = [&fit](const RowSink& sink) {
    for (const FittedValue& value : fit.values) {
      for (std::size_t k = 0; k < value.draws.size(); ++k) {
        sink({static_cast<std::int64_t>(k / fit.iterations), static_cast<std::int64_t>(k % fit.iterations), value.name,
              value.draws[k]});
      }
    }
  };
  return {"draws", {"chain", "iteration", "parameter", "draw"}, rows, {"chain", "iteration", "parameter"}};
}

Figure density_of(const FittedValue& value) {
  constexpr std::size_t bins = 30;
  const double margin = std::max(0.3 * (value.high - value.low), 1e-9 * std::abs(value.estimate));
  const double low = std::max(value.low - margin, std::ranges::min(value.draws));
  const double width = (value.high + margin - low) / bins;
  Series bars{.mark = Mark::bars, .y = std::vector<double>(bins)};
  for (std::size_t k = 0; k <= bins; ++k) bars.x.push_back(low + (static_cast<double>(k) * width));
  for (const double draw : value.draws) {
    const double position = (draw - low) / width;
    if (position >= 0 && position < bins)
      bars.y[static_cast<std::size_t>(position)] += 1 / (width * static_cast<double>(value.draws.size()));
  }
  return {.name = "parameter",
          .caption = fmt::format("The posterior of {}, under the prior {}.", value.name, value.prior),
          .x = {value.name},
          .y = {"probability density"},
          .series = {std::move(bars)}};
}

Figure trace_of(const FittedValue& value, const Fit& fit) {
  std::vector<std::span<const double>> chains;
  for (std::size_t k = 0; k < fit.chains; ++k)
    chains.push_back(std::span(value.draws).subspan(k * fit.iterations, fit.iterations));
  return trace_figure(value.name, "iteration", chains);
}

}  // namespace

Json fit_document(const Fit& fit, std::string_view optimiser) {
  Json keys = {
      {"method", fit.chains > 0 ? "mcmc" : optimiser}, {"converged", fit.converged}, {"iterations", fit.iterations}};
  const auto add = [&](const char* key, auto read) {
    for (const FittedValue& value : fit.values) keys[key][value.name] = std::invoke(read, value);
  };
  add("estimate", &FittedValue::estimate);
  add("stderr", &FittedValue::error);
  add("interval", [](const FittedValue& value) { return std::vector{value.low, value.high}; });
  keys["correlation"] = fit.correlation;
  if (fit.chains == 0) {
    keys["loglik"] = fit.course;
    return keys;
  }
  add("prior", &FittedValue::prior);
  add("rhat", &FittedValue::rhat);
  add("ess", &FittedValue::effective_size);
  keys["chains"] = fit.chains;
  if (fit.particles > 0) keys["particles"] = fit.particles;
  keys["acceptance"] = fit.acceptance;
  return keys;
}

void add_fit_tables(Report& report, const Fit& fit) {
  report.shown.push_back(fitted(fit, true));
  report.saved.push_back(fitted(fit, false));
  if (fit.chains > 0) report.saved.push_back(saved_draws(fit));
}

void add_fit_figures(const Fit& fit, std::vector<Figure>& figures) {
  for (const FittedValue& value : std::span(fit.values).first(std::min(fit.values.size(), Panels::most_panels))) {
    if (!value.draws.empty()) figures.insert(figures.end(), {density_of(value), trace_of(value, fit)});
  }
  if (fit.course.size() < 2) return;
  Series course{.mark = Mark::linked_points, .x = std::vector<double>(fit.course.size()), .y = fit.course};
  std::iota(course.x.begin(), course.x.end(), 0);
  figures.push_back({.name = "fit",
                     .caption = "The log-likelihood after each iteration of the fit.",
                     .x = {.label = "iteration", .is_whole = true},
                     .y = {"log-likelihood"},
                     .series = {std::move(course)}});
}

void add_fit_measures(const Fit& fit, std::vector<Measure>& measures) {
  for (const FittedValue& value : fit.values) measures.push_back({value.name, {value.estimate, value.error}});
}

}  // namespace shoal::report
