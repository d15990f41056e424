#include "src/commands/describe/course_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/engine/compile/steppers.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/panels.hpp"

namespace shoal::report {
namespace {

class Figures {
 public:
  Figures(const Model& model, const Statistics& result, std::span<const double> times, const Detail& detail,
          Method method)
      : model_(model), result_(result), times_(times), detail_(detail), method_(method), panels_(model, result) {}

  [[nodiscard]] std::vector<Figure> all() const {
    std::vector<Figure> figures;
    const std::vector<Panel> groups = panels_.all();
    for (const Panel& panel : std::span(groups).first(std::min(groups.size(), Panels::most_panels)))
      figures.push_back(means(panel));
    if (groups.size() > Panels::most_panels) figures.back().caption += " Further names are in the tables only.";
    const std::vector<std::size_t> singles = panels_.featured();
    if (times_.size() > 1 && !result_.paths.empty()) {
      for (const std::size_t q : singles) figures.push_back(paths(q));
    }
    for (const std::size_t q : singles) {
      if (!at_end(q).histogram.counts.empty()) figures.push_back(histograms(q, histogram_times()));
    }
    return figures;
  }

  [[nodiscard]] std::vector<Measure> measures() const {
    std::vector<Measure> values;
    for (const std::size_t q : panels_.featured()) {
      values.push_back(
          {fmt::format("mean of {} {}", name(q), at_last(times_)), {at_end(q).mean, at_end(q).standard_error}});
    }
    return values;
  }

  [[nodiscard]] std::vector<Figure> curves() const {
    std::vector<Figure> figures;
    if (times_.size() > 1) {
      for (const std::size_t q : panels_.featured()) figures.push_back(means({.members = {q}}));
    }
    if (detail_.histogram_bins == 0) return figures;
    for (const std::size_t q : panels_.featured()) figures.push_back(histograms(q, {result_.summaries.size() - 1}));
    return figures;
  }

 private:
  [[nodiscard]] const std::string& name(std::size_t q) const { return result_.names[q]; }
  [[nodiscard]] const Summary& at_end(std::size_t q) const { return result_.summaries.back()[q]; }

  [[nodiscard]] bool has_quantile_band() const { return detail_.quantiles.size() > 1; }

  /// A mean field has none.
  [[nodiscard]] bool has_spread() const {
    return std::ranges::any_of(result_.summaries.back(), [](const Summary& s) { return !std::isnan(s.sd); });
  }

  [[nodiscard]] std::string band() const {
    if (!has_spread()) return "mean";
    if (!has_quantile_band()) return "mean ± sd";
    const auto [low, high] = std::ranges::minmax(detail_.quantiles);
    return fmt::format("mean, {:g}–{:g}%", 100 * low, 100 * high);
  }

  void add_point(Series& series, double x, const Summary& s, std::size_t q) const {
    if (has_quantile_band()) {
      series.add(x, s.mean, std::ranges::min(s.quantiles), std::ranges::max(s.quantiles));
    } else {
      series.add(x, s.mean, model_.is_count(q) ? std::max(s.mean - s.sd, 0.0) : s.mean - s.sd, s.mean + s.sd);
    }
  }

  [[nodiscard]] std::string note_on(std::string_view marks) const {
    if (!has_spread()) return "";
    return fmt::format(" {} show {}.", marks,
                       has_quantile_band() ? "the outer quantiles" : "one standard deviation (for counts, cut at 0)");
  }

  [[nodiscard]] Figure means(const Panel& panel) const {
    if (times_.size() < 2) return mean_points(panel);
    return panel.members.size() > palette_size ? mean_map(panel) : mean_lines(panel);
  }

  [[nodiscard]] Figure mean_points(const Panel& panel) const {
    Figure figure{
        .name = "mean",
        .caption = fmt::format("The mean of {} {}.{}", panels_.subject(panel), at_last(times_), note_on("Bars")),
        .x = {.label = at_last(times_), .is_whole = true},
        .y = {fmt::format("{} ({})", panels_.quantity(panel), band())},
        .series = {{.mark = Mark::points}}};
    std::vector<double> at(panel.members.size());
    if (at.size() > palette_size) {
      std::tie(at, figure.x.label) = panels_.positions(panel);
    } else {
      std::iota(at.begin(), at.end(), 0);
      figure.x.categories = panels_.names_in(panel);
    }
    for (std::size_t k = 0; k < at.size(); ++k)
      add_point(figure.series[0], at[k], at_end(panel.members[k]), panel.members[k]);
    return figure;
  }

  [[nodiscard]] Figure mean_map(const Panel& panel) const {
    const auto [at, label] = panels_.positions(panel);
    HeatMap map{
        "mean of " + panels_.subject(panel), edges_around({times_.begin(), times_.end()}), edges_around(at), {}};
    for (const auto& summaries : result_.summaries) {
      for (const std::size_t q : panel.members) map.values.push_back(summaries[q].mean);
    }
    return {.name = "mean",
            .caption = fmt::format("The mean of each member of {} over time.", panels_.subject(panel)),
            .x = {"time"},
            .y = {.label = label, .is_whole = true},
            .map = std::move(map)};
  }

  [[nodiscard]] Figure mean_lines(const Panel& panel) const {
    Figure figure{.name = "mean",
                  .caption = fmt::format("The mean of {} over time.{}", panels_.subject(panel), note_on("Bands")),
                  .x = {"time"},
                  .y = {fmt::format("{} ({})", panels_.quantity(panel), band())}};
    for (const std::size_t q : panel.members) {
      Series series{.label = name(q) == panels_.quantity(panel) ? "" : name(q), .subject = name(q)};
      for (std::size_t k = 0; k < times_.size(); ++k) add_point(series, times_[k], result_.summaries[k][q], q);
      figure.series.push_back(std::move(series));
    }
    return figure;
  }

  [[nodiscard]] Figure paths(std::size_t q) const {
    const std::size_t names = result_.names.size();
    const std::size_t count = std::min<std::size_t>(result_.paths.size() / (names * times_.size()), 30);
    Figure figure{
        .name = "paths",
        .caption = fmt::format("{} in the first {}, seen at the output times.", name(q), counted(count, "run")),
        .x = {"time"},
        .y = {name(q)}};
    const std::vector<double> times(times_.begin(), times_.end());
    for (std::size_t path = 0; path < count; ++path) {
      Series series{.mark = Mark::thin_line, .x = times, .subject = name(q)};
      for (std::size_t k = 0; k < times.size(); ++k)
        series.y.push_back(result_.paths[(((path * times.size()) + k) * names) + q]);
      figure.series.push_back(std::move(series));
    }
    Series mean{.label = "mean of all runs", .x = times, .colour = black};
    for (const auto& summaries : result_.summaries) mean.y.push_back(summaries[q].mean);
    figure.series.push_back(std::move(mean));
    return figure;
  }

  /// Up to four outputs that have histograms, evenly spread and ending with the last. The start shows nothing.
  [[nodiscard]] std::vector<std::size_t> histogram_times() const {
    if (times_.size() < 2 || detail_.histogram_bins == 0) return {result_.summaries.size() - 1};
    const std::size_t first = times_.front() == model_.initial_time ? 1 : 0;
    return evenly_from(first, times_.size(), 4);
  }

  static std::vector<std::size_t> evenly_from(std::size_t first, std::size_t end, std::size_t most) {
    const std::size_t count = std::min(most, end - first);
    std::vector<std::size_t> picked;
    for (std::size_t k = 1; k <= count; ++k) picked.push_back(first + (k * (end - first) / count) - 1);
    return picked;
  }

  [[nodiscard]] Figure histograms(std::size_t q, const std::vector<std::size_t>& outputs) const {
    const bool is_whole = model_.is_count(q) && counts_of(method_) == Counts::whole;
    Figure figure{.name = "histogram",
                  .caption = fmt::format("The distribution of {} {}.", name(q),
                                         outputs.size() > 1 ? "at several times" : at_last(times_)),
                  .x = {.label = outputs.size() > 1 ? name(q) : name(q) + " " + at_last(times_), .is_whole = is_whole},
                  .y = {is_whole ? "probability per count" : "probability density"}};
    for (const std::size_t k : outputs) {
      Series series = histogram_bars(result_.summaries[k][q].histogram, is_whole);
      series.label = outputs.size() > 1 ? fmt::format("t = {}", rounded(times_[k])) : "";
      series.mark = k == outputs.back() ? Mark::bars : Mark::steps;
      series.subject = name(q);
      series.paleness = paleness_at(figure.series.size(), outputs.size());
      figure.series.push_back(std::move(series));
    }
    return figure;
  }

  const Model& model_;
  const Statistics& result_;
  std::span<const double> times_;
  const Detail& detail_;
  Method method_;
  Panels panels_;
};

}  // namespace

Series histogram_bars(const Histogram& histogram, bool is_whole) {
  const double total = std::accumulate(histogram.counts.begin(), histogram.counts.end(), 0.0);
  Series series{.mark = Mark::bars};
  for (const double edge : histogram.edges) series.x.push_back(is_whole ? edge - 0.5 : edge);
  for (std::size_t bin = 0; bin < histogram.counts.size(); ++bin) {
    series.y.push_back(static_cast<double>(histogram.counts[bin]) / total /
                       (histogram.edges[bin + 1] - histogram.edges[bin]));
  }
  return series;
}

void add_figures(Report& report, const Model& model, const Statistics& result, std::span<const double> times,
                 const Detail& detail, Method method) {
  const Figures figures(model, result, times, detail, method);
  report.figures = [figures] { return figures.all(); };
  report.measures = [figures] { return figures.measures(); };
  report.curves = [figures] { return figures.curves(); };
}

}  // namespace shoal::report
