// The figures of `shoal compare`.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/wording.hpp"
#include "src/commands/compare/report.hpp"

namespace shoal::report {
namespace {

using Reading = std::function<Sampled(const Comparison&, ComparedMethod)>;

class ComparisonFigures {
  using enum ComparedMethod;

 public:
  ComparisonFigures(const Ladder& ladder, const CompareOptions& options) : ladder_(ladder), options_(options) {}

  [[nodiscard]] std::vector<Figure> all() const {
    constexpr std::array subjects{"means, in sd", "variances, relatively", "distribution functions"};
    std::vector<Figure> figures;
    for (std::size_t aspect = 0; aspect < aspect_count; ++aspect) {
      figures.push_back(by_size(
          "error", fmt::format("The largest error of the {}. Bars show one standard error.", subjects[aspect]), "error",
          methods(), [&](const Comparison& c, ComparedMethod k) { return c.of(k).errors[aspect].size; }));
      add_guide(figures.back(), "accuracy", options_.accuracy, 0);
    }
    figures.push_back(by_size(
        "cost", fmt::format("The time to reach the accuracy {}, for the methods that do.", rounded(options_.accuracy)),
        "seconds", methods(),
        [](const Comparison& c, ComparedMethod k) { return Sampled{c.of(k).seconds_needed(), 0}; }));
    figures.push_back(by_size("throughput", "The throughput on this device.", "runs a second", {ssa, tau, sde, hybrid},
                              [](const Comparison& c, ComparedMethod k) {
                                return Sampled{static_cast<double>(c.of(k).runs) / c.of(k).seconds, 0};
                              }));
    if (options_.boxes) add_operators(figures);
    if (options_.is_coupled) add_coupled(figures);
    figures.push_back(distribution(ladder_.points.front()));
    if (ladder_.points.size() > 1) figures.push_back(distribution(ladder_.points.back()));
    std::erase_if(figures, [](const Figure& figure) { return figure.series.empty(); });
    for (Figure& figure : figures) {
      if (!ladder_.rest.empty()) figure.caption += fmt::format(" With {}.", label_of(ladder_.rest));
    }
    return figures;
  }

 private:
  [[nodiscard]] bool has_sizes() const { return ladder_.points.size() > 1; }

  [[nodiscard]] std::vector<ComparedMethod> methods() const {
    std::vector<ComparedMethod> all;
    for (const MethodResult& entry : ladder_.points.front().comparison->methods) all.push_back(entry.approach);
    return all;
  }

  /// A series for each of the methods. With one point, the methods stand side by side.
  [[nodiscard]] Figure by_size(std::string name, std::string caption, std::string quantity,
                               const std::vector<ComparedMethod>& methods, const Reading& read) const {
    Figure figure{.name = std::move(name),
                  .caption = std::move(caption),
                  .x = {.label = has_sizes() ? ladder_.name : "method",
                        .is_logarithmic = has_sizes() && ladder_.points.front().size > 0},
                  .y = {.label = std::move(quantity), .is_logarithmic = true}};
    for (std::size_t k = 0; k < methods.size(); ++k) {
      const char* const label = name_of(methods[k]);
      if (!has_sizes()) figure.x.categories.emplace_back(label);
      Series series{.label = has_sizes() ? label : "", .mark = Mark::linked_points, .subject = label};
      for (const auto& [size, comparison] : ladder_.points) {
        const auto [value, error] = read(*comparison, methods[k]);
        if (!(value > 1e-9 && std::isfinite(value)) || !comparison->of(methods[k]).failure.empty()) continue;
        // A bar that reaches 0 would leave the axis.
        series.add(has_sizes() ? size : static_cast<double>(k), value, std::max(value - error, value / 4),
                   value + error);
      }
      if (!series.x.empty()) figure.series.push_back(std::move(series));
    }
    return figure;
  }

  /// A power of the size, with this value at the first.
  void add_guide(Figure& figure, std::string label, double value, double power) const {
    if (figure.series.empty()) return;
    const double first = has_sizes() ? ladder_.points.front().size : 0;
    const double last = has_sizes() ? ladder_.points.back().size : static_cast<double>(figure.x.categories.size() - 1);
    figure.series.push_back({.label = std::move(label),
                             .mark = Mark::thin_line,
                             .x = {first, last},
                             .y = {value, power == 0 ? value : value * std::pow(last / first, power)},
                             .colour = black});
  }

  void add_operators(std::vector<Figure>& figures) const {
    const auto reading = [](Sampled OperatorResult::* error) {
      return [error](const Comparison& c, ComparedMethod k) {
        if (!c.operators) return Sampled{};
        const auto found = std::ranges::find(c.operators->methods, k, &OperatorResult::approach);
        return found == c.operators->methods.end() ? Sampled{} : *found.*error;
      };
    };
    std::vector shown{ssa, tau, sde};
    if (options_.equation.kind == Equation::fokker_planck) shown.push_back(fokker_planck);
    const auto add = [&](const char* caption, Sampled OperatorResult::* error) {
      Figure& figure = figures.emplace_back(by_size("operator", caption, "error", shown, reading(error)));
      const double first = reading(error)(*ladder_.points.front().comparison, ComparedMethod::sde).value;
      if (figure.x.is_logarithmic && first > 0) add_guide(figure, "1 / " + ladder_.name, first, -1);
    };
    add("The error of the transfer matrix, less its sampling noise.", &OperatorResult::matrix_error);
    add("The largest error of an eigenvalue.", &OperatorResult::eigenvalue_error);
  }

  void add_coupled(std::vector<Figure>& figures) const {
    const SizedComparison& first = ladder_.points.front();
    const std::optional<CoupledPaths>& coupled = first.comparison->coupled;
    if (!coupled) return;
    const CoupledPaths& paths = *coupled;
    figures.push_back(
        {.name = "coupled",
         .caption = fmt::format("One path of {} by three methods, which share their noise{}.", paths.featured,
                                ladder_.name.empty() ? "" : ", for " + label_of({{ladder_.name, first.size}})),
         .x = {"time"},
         .y = {paths.featured},
         .series = {{"ssa", Mark::line, paths.times, paths.jump},
                    {"sde", Mark::thin_line, paths.times, paths.sde},
                    {"meanfield", Mark::line, paths.times, paths.mean_field}}});
    if (!has_sizes() || !(first.size > 0)) return;
    const auto share = [&](const Comparison& c, ComparedMethod approach) {
      if (!c.coupled) return Sampled{};
      const Sampled distance = approach == ComparedMethod::sde ? c.coupled->of_sde : c.coupled->of_mean_field;
      const double size = std::ranges::find(ladder_.points, &c, &SizedComparison::comparison)->size;
      return Sampled{distance.value / size, distance.error / size};
    };
    Figure& figure =
        figures.emplace_back(by_size("coupled",
                                     fmt::format("The largest distance from the jump process along a coupled path. The "
                                                 "thin lines fall as 1 / √{0} and 1 / {0}.",
                                                 ladder_.name),
                                     "distance / " + ladder_.name, {sde, mean_field}, share));
    add_guide(figure, "", paths.of_mean_field.value / first.size, -0.5);
    add_guide(figure, "", paths.of_sde.value / first.size, -1);
  }

  [[nodiscard]] Figure distribution(const SizedComparison& point) const {
    const Comparison& result = *point.comparison;
    Figure figure{
        .name = "distribution",
        .caption = fmt::format("The distribution function of {} at t = {}{}.", result.featured, rounded(options_.until),
                               ladder_.name.empty() ? "" : ", for " + label_of({{ladder_.name, point.size}})),
        .x = {result.featured},
        .y = {"probability"}};
    if (result.grid.empty()) return figure;
    const Mark mark = result.grid.size() < 25 ? Mark::linked_points : Mark::line;
    for (const MethodResult& entry : result.methods) {
      if (entry.curve.empty()) continue;
      figure.series.push_back({name_of(entry.approach), mark, result.grid, entry.curve});
    }
    if (result.states > 0) {
      figure.series.push_back(
          {.label = "master", .mark = Mark::thin_line, .x = result.grid, .y = result.curve, .colour = black});
    }
    return figure;
  }

  const Ladder& ladder_;
  const CompareOptions& options_;
};

}  // namespace

std::vector<Figure> comparison_figures(const Ladder& ladder, const CompareOptions& options) {
  return ComparisonFigures(ladder, options).all();
}

}  // namespace shoal::report
