#include "src/commands/describe/stepping_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/not_a_number.hpp"

namespace shoal::report {
namespace {

/// An attribute, with the values that one kind has for it.
struct MapAxis {
  std::size_t attribute;
  std::vector<double> values;

  /// The position on this axis, or nothing if the tags have no such value.
  [[nodiscard]] std::optional<std::size_t> position(const abm::Tags& tags) const {
    const std::optional<long> value = tags.values[attribute];
    const auto found = std::ranges::lower_bound(values, static_cast<double>(value.value_or(0)));
    if (!value || found == values.end() || *found != static_cast<double>(*value)) return std::nullopt;
    return found - values.begin();
  }
};

/// Gives all the maps one scale. It is logarithmic if most cells would be dark on a linear one.
void share_colours(std::span<Figure> figures) {
  std::vector<double> values;
  for (const Figure& figure : figures) {
    if (figure.map)
      std::ranges::copy_if(figure.map->values, std::back_inserter(values), [](double x) { return x > 0; });
  }
  if (values.empty()) return;
  std::ranges::sort(values);
  for (Figure& figure : figures) {
    if (!figure.map) continue;
    figure.map->top = values.back();
    figure.map->is_logarithmic = values[values.size() * 3 / 4] < 0.15 * values.back();
  }
}

class KindMaps {
 public:
  KindMaps(const abm::Rules& rules, std::string kind, std::span<const double> times, const MeanCount& mean,
           std::span<const abm::Observation> observations)
      : rules_(rules), kind_(std::move(kind)), times_(times), mean_(mean), observations_(observations) {
    for (std::size_t state = 0; state < rules.states.size(); ++state) {
      if (rules.states[state].tags.kind == kind_) states_.push_back(state);
    }
    for (std::size_t attribute = 0; attribute < rules.states.front().tags.values.size(); ++attribute) {
      std::vector<double> values;
      for (const std::size_t state : states_) {
        if (const std::optional<long> value = rules.states[state].tags.values[attribute])
          values.push_back(static_cast<double>(*value));
      }
      std::ranges::sort(values);
      values.erase(std::ranges::unique(values).begin(), values.end());
      if (values.size() > 1) axes_.push_back({attribute, std::move(values)});
    }
  }

  void add_to(std::vector<Figure>& figures) const {
    constexpr std::size_t most_times = 6;
    if (axes_.size() == 1) figures.push_back(over_time());
    if (axes_.size() < 2) return;
    const std::size_t first = figures.size();
    const std::size_t count = std::min(most_times, times_.size());
    for (std::size_t k = 0; k < count; ++k)
      figures.push_back(at_time(count > 1 ? ((k * (times_.size() - 1)) + ((count - 1) / 2)) / (count - 1) : 0));
    share_colours(std::span(figures).subspan(first));
  }

 private:
  [[nodiscard]] FigureAxis axis(std::size_t k) const {
    return {.label = rules_.attributes[axes_[k].attribute], .is_whole = true};
  }

  static void add_count(double& cell, double count) { cell = std::isnan(cell) ? count : cell + count; }

  /// Marks the observations. `place(observation, tags)` gives the point of one, if the figure shows it.
  void mark(Figure& figure, const auto& place) const {
    Series zeros{.label = "observed: 0", .mark = Mark::rings, .colour = 5};
    Series others{.label = "observed: not 0", .mark = Mark::discs, .colour = 1};
    for (const abm::Observation& observation : observations_) {
      const abm::Tags& tags = rules_.probes[observation.probe].tags;
      const std::optional<std::pair<double, double>> point =
          tags.kind.empty() || tags.kind == kind_ ? place(observation, tags) : std::nullopt;
      if (!point) continue;
      Series& series = observation.value == 0 ? zeros : others;
      series.x.push_back(point->first);
      series.y.push_back(point->second);
    }
    for (Series* series : {&zeros, &others}) {
      if (!series->x.empty()) figure.series.push_back(std::move(*series));
    }
  }

  [[nodiscard]] Figure at_time(std::size_t output) const {
    const MapAxis& across = axes_[0];
    const MapAxis& up = axes_[1];
    HeatMap map{"mean count of " + kind_, edges_around(across.values), edges_around(up.values),
                std::vector(across.values.size() * up.values.size(), not_a_number)};
    for (const std::size_t state : states_) {
      const auto column = across.position(rules_.states[state].tags);
      const auto row = up.position(rules_.states[state].tags);
      if (column && row) add_count(map.values[(*column * up.values.size()) + *row], mean_(output, state));
    }
    Figure figure{.name = "occupancy",
                  .caption = fmt::format("{} at the time {}{}.", kind_, times_[output],
                                         axes_.size() > 2 ? ", summed over its other attributes" : ""),
                  .x = axis(0),
                  .y = axis(1),
                  .map = std::move(map),
                  .is_square = true};
    mark(figure,
         [&](const abm::Observation& observation, const abm::Tags& tags) -> std::optional<std::pair<double, double>> {
           const auto column = across.position(tags);
           const auto row = up.position(tags);
           if (observation.time != times_[output] || !column || !row) return std::nullopt;
           return std::pair(across.values[*column], up.values[*row]);
         });
    return figure;
  }

  [[nodiscard]] Figure over_time() const {
    const MapAxis& up = axes_[0];
    HeatMap map{"mean count of " + kind_, edges_around({times_.begin(), times_.end()}), edges_around(up.values),
                std::vector(times_.size() * up.values.size(), not_a_number)};
    for (const std::size_t state : states_) {
      const auto row = up.position(rules_.states[state].tags);
      for (std::size_t k = 0; row && k < times_.size(); ++k)
        add_count(map.values[(k * up.values.size()) + *row], mean_(k, state));
    }
    Figure figure{.name = "occupancy",
                  .caption = kind_ + " over time.",
                  .x = {.label = "time", .is_whole = true},
                  .y = axis(0),
                  .map = std::move(map)};
    mark(figure,
         [&](const abm::Observation& observation, const abm::Tags& tags) -> std::optional<std::pair<double, double>> {
           const auto row = up.position(tags);
           return row ? std::optional(std::pair(1.0 * observation.time, up.values[*row])) : std::nullopt;
         });
    return figure;
  }

  const abm::Rules& rules_;
  std::string kind_;
  std::span<const double> times_;
  const MeanCount& mean_;
  std::span<const abm::Observation> observations_;
  std::vector<std::size_t> states_;
  std::vector<MapAxis> axes_;
};

}  // namespace

std::vector<Figure> occupancy_maps(const abm::Rules& rules, std::span<const double> times, const MeanCount& mean,
                                   std::span<const abm::Observation> observations) {
  constexpr std::size_t most_figures = 24;
  std::vector<Figure> figures;
  for (const std::string& kind : rules.kinds) {
    if (figures.size() < most_figures) {
      KindMaps(rules, kind, times, mean, observations).add_to(figures);
    } else {
      figures.back().caption += " Further kinds are in the tables only.";
      break;
    }
  }
  return figures;
}

}  // namespace shoal::report
