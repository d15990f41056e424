#include "src/commands/meanfield/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "src/commands/describe/panels.hpp"

namespace shoal::report {
namespace {

std::vector<double> counting_up(std::size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

class Comparisons {
 public:
  Comparisons(const Model& model, const Approximation& result, const MeanFieldOptions& options)
      : field_(result.field), simulation_(result.simulation), options_(options), panels_(model, field_.statistics) {}

  [[nodiscard]] std::vector<Figure> all() const {
    std::vector<Figure> figures;
    const bool has_course = options_.times.size() > 1;
    for (const std::size_t q : panels_.featured()) {
      if (has_course) figures.push_back(over_time(q));
      if (has_course && simulation_ != nullptr && options_.order > 0) figures.push_back(spread_over_time(q));
    }
    for (const Panel& panel : has_course ? std::vector<Panel>() : panels_.all()) {
      if (!panel.family.empty() && panel.members.size() > 2) {
        figures.push_back(by_member(panel));
        continue;
      }
      for (const std::size_t q : panel.members) figures.push_back(by_order(q));
    }
    figures.resize(std::min<std::size_t>(figures.size(), 16));
    return figures;
  }

 private:
  [[nodiscard]] const std::string& name(std::size_t q) const { return field_.statistics.names[q]; }
  [[nodiscard]] std::size_t last() const { return field_.terms.size() - 1; }
  [[nodiscard]] double mean_at(int order, std::size_t k, std::size_t q) const {
    return std::accumulate(field_.terms[k][q].begin(), field_.terms[k][q].begin() + order + 1, 0.0);
  }

  [[nodiscard]] Figure frame(const std::string& subject, FigureAxis x) const {
    return {.name = "orders",
            .caption = fmt::format(
                "The mean of {} at each order{}.", subject,
                simulation_ != nullptr ? ", and in the simulation, whose bars show two standard errors" : ""),
            .x = std::move(x),
            .y = {"mean of " + subject}};
  }

  void add_sample(Series& series, double x, std::size_t k, std::size_t q) const {
    const Summary& s = simulation_->summaries[k][q];
    series.add(x, s.mean, s.mean - (2 * s.standard_error), s.mean + (2 * s.standard_error));
  }

  static Series samples() { return {.label = "simulation", .mark = Mark::points, .colour = black}; }

  /// How many times to skip between two simulated points, so that their error bars stand apart.
  [[nodiscard]] std::size_t stride() const { return (options_.times.size() + 33) / 34; }

  [[nodiscard]] const char* label_of(int order) const {
    return std::array{options_.closure == Closure::pair ? "pair approximation" : "mean field", "order 1", "order 2"}.at(
        order);
  }

  [[nodiscard]] Figure over_time(std::size_t q) const {
    Figure figure = frame(name(q), {"time"});
    for (int order = 0; order <= options_.order; ++order) {
      Series line{.label = label_of(order), .x = options_.times};
      for (std::size_t k = 0; k <= last(); ++k) line.y.push_back(mean_at(order, k, q));
      figure.series.push_back(std::move(line));
    }
    if (simulation_ == nullptr) return figure;
    Series& points = figure.series.emplace_back(samples());
    for (std::size_t k = last() % stride(); k <= last(); k += stride()) add_sample(points, options_.times[k], k, q);
    return figure;
  }

  [[nodiscard]] Figure spread_over_time(std::size_t q) const {
    Series line{.label = label_of(options_.order), .x = options_.times};
    for (const auto& summaries : field_.statistics.summaries) line.y.push_back(summaries[q].sd);
    Series points = samples();
    for (std::size_t k = last() % stride(); k <= last(); k += stride()) {
      points.x.push_back(options_.times[k]);
      points.y.push_back(simulation_->summaries[k][q].sd);
    }
    return {.name = "orders",
            .caption = fmt::format("The standard deviation of {}, as predicted and in the simulation.", name(q)),
            .x = {"time"},
            .y = {"sd of " + name(q)},
            .series = {line, points}};
  }

  [[nodiscard]] Figure by_member(const Panel& panel) const {
    const auto [at, label] = panels_.positions(panel);
    Figure figure = frame(panels_.subject(panel), {.label = label, .is_whole = true});
    for (int order = 0; order <= options_.order; ++order) {
      Series line{.label = label_of(order), .x = at};
      for (const std::size_t q : panel.members) line.y.push_back(mean_at(order, last(), q));
      figure.series.push_back(std::move(line));
    }
    if (simulation_ == nullptr) return figure;
    Series& points = figure.series.emplace_back(samples());
    for (std::size_t k = 0; k < at.size(); ++k) add_sample(points, at[k], last(), panel.members[k]);
    return figure;
  }

  [[nodiscard]] Figure by_order(std::size_t q) const {
    Figure figure = frame(name(q), {.label = "method", .is_whole = true});
    for (int order = 0; order <= options_.order; ++order) {
      figure.x.categories.emplace_back(label_of(order));
      figure.series.push_back(
          {.mark = Mark::points, .x = {1.0 * order}, .y = {mean_at(order, last(), q)}, .subject = label_of(order)});
    }
    if (simulation_ == nullptr) return figure;
    Series& point = figure.series.emplace_back(samples());
    figure.x.categories.push_back(std::exchange(point.label, ""));
    add_sample(point, options_.order + 1, last(), q);
    return figure;
  }

  const MeanField& field_;
  const Statistics* simulation_;
  const MeanFieldOptions& options_;
  Panels panels_;
};

FigureAxis species_axis(const Model& model, const MeanField& result) {
  FigureAxis axis{.label = "species, in the order of the tables", .is_whole = true};
  if (result.slow_species.size() > palette_size) return axis;
  axis.label = "species";
  for (const int i : result.slow_species) axis.categories.push_back(model.species[i].name);
  return axis;
}

Figure eigenvalue_figure(const FixedPoint& point) {
  Series series{.mark = Mark::points};
  for (const std::complex<double> value : point.eigenvalues) {
    series.x.push_back(value.real());
    series.y.push_back(value.imag());
  }
  const double height = std::max(std::ranges::max(series.y), -std::ranges::min(series.x) / 4);
  return {.name = "spectrum",
          .caption =
              "The eigenvalues at the fixed point. The nearer one is to the imaginary axis, the slower a perturbation "
              "decays.",
          .x = {"real part"},
          .y = {"imaginary part"},
          .series = {{.mark = Mark::thin_line, .x = {0, 0}, .y = {-height, height}, .colour = black}, series}};
}

Figure correlation_figure(const Model& model, const MeanField& result) {
  const SpeciesMatrix& covariance = result.covariances.back();
  const std::size_t shown = std::min<std::size_t>(covariance.size(), 150);
  const std::vector<double> edges = edges_around(counting_up(shown));
  HeatMap map{"correlation", edges, edges, {}};
  for (std::size_t i = 0; i < shown; ++i) {
    for (std::size_t k = 0; k < shown; ++k) {
      const bool varies = std::min(covariance[i][i], covariance[k][k]) > 1e-9;
      map.values.push_back(
          varies ? std::clamp(covariance[i][k] / std::sqrt(covariance[i][i] * covariance[k][k]), -1.0, 1.0) : 0);
    }
  }
  return {.name = "covariance",
          .caption = fmt::format("The correlations between the {}species at the end; 0 for one that does not vary.",
                                 shown < covariance.size() ? "first 150 " : ""),
          .x = species_axis(model, result),
          .y = species_axis(model, result),
          .map = std::move(map)};
}

Figure fast_law_figure(const Model& model, const MeanField& result) {
  const std::vector<double> states = counting_up(result.fast_distribution.size());
  Figure figure{.name = "stationary",
                .caption = "The share of the time in each of the states that are averaged over.",
                .x = {.label = "state, as in the table fast_states", .is_whole = true},
                .y = {"probability"},
                .series = {{.mark = Mark::bars, .x = edges_around(states), .y = result.fast_distribution}}};
  if (states.size() > palette_size || result.fast_species.size() > 2) return figure;
  figure.x.label = "state";
  for (std::size_t y = 0; y < states.size(); ++y) figure.x.categories.push_back(fast_state_label(model, result, y));
  return figure;
}

Figure terms_figure(const Model& model, const MeanField& result, const TimescaleTerms& terms) {
  Figure figure{.name = "terms",
                .caption =
                    "The three parts of each mean's correction. V is from the noise of the slow jumps, and T and S "
                    "from the fast chain's.",
                .x = species_axis(model, result),
                .y = {"correction"}};
  for (const auto& [label, values] : {std::pair("V", terms.v), {"T", terms.t}, {"S", terms.s}}) {
    figure.series.push_back(
        {.label = label, .mark = Mark::linked_points, .x = counting_up(values.size()), .y = values});
  }
  return figure;
}

}  // namespace

std::vector<Figure> comparison_figures(const Model& model, const Approximation& result,
                                       const MeanFieldOptions& options) {
  return options.order > 0 || result.simulation != nullptr ? Comparisons(model, result, options).all()
                                                           : std::vector<Figure>();
}

std::vector<Figure> detail_figures(const Model& model, const MeanField& result) {
  std::vector<Figure> figures = power_figures(model, result);
  if (!result.covariances.empty() && result.slow_species.size() > 1)
    figures.push_back(correlation_figure(model, result));
  if (result.fast_distribution.size() > 1) figures.push_back(fast_law_figure(model, result));
  if (result.timescale_terms && !result.slow_species.empty())
    figures.push_back(terms_figure(model, result, *result.timescale_terms));
  if (!result.fixed_points.empty() && !result.fixed_points[result.chosen].eigenvalues.empty())
    figures.push_back(eigenvalue_figure(result.fixed_points[result.chosen]));
  return figures;
}

std::vector<Figure> power_figures(const Model& model, const MeanField& result) {
  std::vector<Figure> figures;
  for (const std::size_t q : Panels(model, result.statistics).featured()) {
    if (result.spectra.empty() || !(std::ranges::max(result.spectra[q]) > 0)) continue;
    figures.push_back(
        {.name = "power",
         .caption = fmt::format("The power spectrum of {}. A peak is an oscillation that the noise keeps going.",
                                result.statistics.names[q]),
         .x = {.label = "angular frequency", .is_logarithmic = wants_logarithm(result.frequencies)},
         .y = {.label = "spectral density", .is_logarithmic = std::ranges::min(result.spectra[q]) > 0},
         .series = {{.mark = result.frequencies.size() > 20 ? Mark::line : Mark::linked_points,
                     .x = result.frequencies,
                     .y = result.spectra[q],
                     .subject = result.statistics.names[q]}}});
  }
  return figures;
}

std::string fast_state_label(const Model& model, const MeanField& result, std::size_t state) {
  std::vector<std::string> counts;
  for (std::size_t k = 0; k < result.fast_species.size(); ++k)
    counts.push_back(fmt::format("{} = {}", model.species[result.fast_species[k]].name, result.fast_states[state][k]));
  return fmt::format("{}", fmt::join(counts, ", "));
}

}  // namespace shoal::report
