// The figures that set the points of a sweep side by side.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "host/support/not_a_number.hpp"
#include "src/report/sweep.hpp"

namespace shoal::report {
namespace {

/// The points that get a curve: all, or as many as there are colours, from the first to the last.
std::vector<std::size_t> some_of(std::size_t count) {
  const std::size_t shown = std::min(count, palette_size);
  std::vector<std::size_t> picked;
  for (std::size_t k = 0; k < shown; ++k) picked.push_back(shown == 1 ? 0 : k * (count - 1) / (shown - 1));
  return picked;
}

std::string note_if_cut(std::size_t count, std::string_view what) {
  return count > palette_size ? fmt::format(" Only {} of the {} {} are drawn.", palette_size, count, what) : "";
}

class Sweep {
 public:
  explicit Sweep(std::span<const SweepPoint> points) : points_(points) {
    for (std::size_t name = 0; name < points[0].size(); ++name) {
      std::set<double> values;
      for (const SweepPoint& point : points) values.insert(point[name].second);
      if (values.size() > values_[leading_].size()) leading_ = name;
      values_[name].assign(values.begin(), values.end());
    }
  }

  [[nodiscard]] Figure draw(const std::string& label, const std::vector<Estimate>& estimates) const {
    const bool is_map = values_.size() == 2 && values_.at(1 - leading_).size() > palette_size;
    return is_map ? with_fitting_colours(map(label, estimates)) : lines(label, estimates);
  }

 private:
  [[nodiscard]] FigureAxis axis(std::size_t name) const {
    return {.label = points_[0][name].first, .is_logarithmic = wants_logarithm(values_.at(name))};
  }

  [[nodiscard]] std::size_t position(const SweepPoint& point, std::size_t name) const {
    return std::ranges::lower_bound(values_.at(name), point[name].second) - values_.at(name).begin();
  }

  [[nodiscard]] std::vector<double> edges(std::size_t name) const {
    std::vector<double> values = values_.at(name);
    if (!axis(name).is_logarithmic) return edges_around(values);
    for (double& x : values) x = std::log(x);
    values = edges_around(values);
    for (double& x : values) x = std::exp(x);
    return values;
  }

  [[nodiscard]] Figure map(const std::string& label, const std::vector<Estimate>& estimates) const {
    HeatMap cells{label, edges(0), edges(1), std::vector<double>(values_.at(0).size() * values_.at(1).size())};
    for (std::size_t k = 0; k < points_.size(); ++k)
      cells.values[(position(points_[k], 0) * values_.at(1).size()) + position(points_[k], 1)] = estimates[k].value;
    return {.name = "sweep",
            .caption = fmt::format("The {} over the sweep.", label),
            .x = axis(0),
            .y = axis(1),
            .map = std::move(cells)};
  }

  [[nodiscard]] Figure lines(const std::string& label, const std::vector<Estimate>& estimates) const {
    std::vector<std::size_t> order(points_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t k) { return points_[k][leading_].second; });
    std::map<SweepPoint, Series> by_rest;
    for (const std::size_t k : order) {
      SweepPoint rest = points_[k];
      rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(leading_));
      const auto [value, error] = estimates[k];
      by_rest[rest].add(points_[k][leading_].second, value, value - error, value + error);
    }
    const bool has_errors = std::ranges::any_of(estimates, [](const Estimate& e) { return e.error > 0; });
    Figure figure{
        .name = "sweep",
        .caption = fmt::format("The {} over the sweep.{}{}", label, has_errors ? " Bars show one standard error." : "",
                               note_if_cut(by_rest.size(), "lines")),
        .x = axis(leading_),
        .y = {label}};
    std::vector<double> heights;
    for (const std::size_t k : some_of(by_rest.size())) {
      auto& [rest, series] = *std::next(by_rest.begin(), static_cast<std::ptrdiff_t>(k));
      series.label = label_of(rest);
      series.mark = Mark::linked_points;
      heights.insert(heights.end(), series.y.begin(), series.y.end());
      figure.series.push_back(std::move(series));
    }
    figure.y.is_logarithmic = wants_logarithm(heights);
    return figure;
  }

  std::span<const SweepPoint> points_;
  std::map<std::size_t, std::vector<double>> values_;  ///< by swept name, increasing
  std::size_t leading_ = 0;                            ///< the name with the most values
};

/// The rows of a table may lie anywhere, so a measure is drawn against each of its first columns.
std::vector<Figure> scatter_figures(const std::string& label, std::span<const Estimate> estimates,
                                    std::span<const SweepPoint> points) {
  constexpr std::size_t most_columns = 4;
  std::vector<Figure> figures;
  for (std::size_t name = 0; name < std::min(points[0].size(), most_columns); ++name) {
    Series series{.mark = Mark::points};
    for (std::size_t k = 0; k < points.size(); ++k) {
      const auto [value, error] = estimates[k];
      series.add(points[k][name].second, value, value - error, value + error);
    }
    figures.push_back({.name = "sweep",
                       .caption = fmt::format("The {} against {}, over the table.", label, points[0][name].first),
                       .x = {.label = points[0][name].first, .is_logarithmic = wants_logarithm(series.x)},
                       .y = {label},
                       .series = {series}});
  }
  return figures;
}

/// Points may differ in what they measure, as when the size of a family is swept.
std::vector<Figure> measure_figures(std::span<const Report> reports, std::span<const SweepPoint> points,
                                    Spread spread) {
  std::vector<std::string> labels;
  std::map<std::string, std::vector<Estimate>> estimates;
  for (std::size_t k = 0; k < reports.size(); ++k) {
    for (const auto& [label, estimate] : reports[k].measures()) {
      const auto [entry, is_new] = estimates.try_emplace(label, reports.size(), Estimate{not_a_number, 0});
      if (is_new) labels.push_back(label);
      entry->second[k] = estimate;
    }
  }
  const Sweep sweep(points);
  std::vector<Figure> figures;
  for (const std::string& label : labels) {
    if (spread == Spread::grid) {
      figures.push_back(sweep.draw(label, estimates.at(label)));
    } else {
      std::ranges::move(scatter_figures(label, estimates.at(label), points), std::back_inserter(figures));
    }
  }
  return figures;
}

std::vector<Figure> overlaid_curves(std::span<const Report> reports, std::span<const SweepPoint> points) {
  std::vector<Figure> figures;
  for (const std::size_t k : some_of(reports.size())) {
    for (Figure& curve : reports[k].curves()) {
      Series series = std::move(curve.series.front());
      series.label = label_of(points[k]);
      series.subject.clear();
      if (series.mark == Mark::bars) series.mark = Mark::steps;
      if (series.mark == Mark::points) series.mark = Mark::linked_points;
      curve.series.clear();
      curve.caption += note_if_cut(reports.size(), "points");
      const auto found = std::ranges::find(figures, curve.caption, &Figure::caption);
      (found != figures.end() ? *found : figures.emplace_back(std::move(curve))).series.push_back(std::move(series));
    }
  }
  return figures;
}

}  // namespace

std::vector<Figure> sweep_figures(std::span<const Report> reports, std::span<const SweepPoint> points, Spread spread) {
  std::vector<Figure> figures = measure_figures(reports, points, spread);
  std::ranges::move(overlaid_curves(reports, points), std::back_inserter(figures));
  return figures;
}

}  // namespace shoal::report
