#include "src/commands/transfer/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/support/not_a_number.hpp"
#include "src/commands/describe/grid.hpp"

namespace shoal::report {
namespace {

constexpr std::size_t most_eigenfunctions = 6;

Figure spectrum(const BoxModel& result) {
  Figure figure{
      .name = "spectrum",
      .caption =
          "The leading eigenvalues, with their sampling errors. A gap after the k-th suggests k metastable sets.",
      .x = {.label = "number k", .is_whole = true},
      .y = {"modulus of the eigenvalue"},
      .series = {{.mark = Mark::points}}};
  for (const Mode& mode : result.modes) {
    const double modulus = std::abs(mode.eigenvalue);
    figure.series[0].add(static_cast<double>(figure.series[0].x.size() + 1), modulus, modulus - mode.standard_error,
                         modulus + mode.standard_error);
  }
  return figure;
}

Figure complex_plane(const BoxModel& result) {
  Series circle{.label = "modulus 1", .mark = Mark::thin_line, .colour = black};
  Series values{.mark = Mark::points};
  for (const Mode& mode : result.modes) {
    values.x.push_back(mode.eigenvalue.real());
    values.y.push_back(mode.eigenvalue.imag());
  }
  for (int k = 0; k <= 120; ++k) {
    circle.x.push_back(std::cos(std::numbers::pi * k / 60));
    circle.y.push_back(std::sin(std::numbers::pi * k / 60));
  }
  return {.name = "spectrum",
          .caption = "The leading eigenvalues in the complex plane. A pair off the real axis is an oscillation.",
          .x = {"real part"},
          .y = {"imaginary part"},
          .series = {circle, values},
          .is_square = true};
}

Figure timescales(const BoxModel& result) {
  Series series{.mark = Mark::points};
  for (std::size_t k = 1; k < result.modes.size(); ++k) {
    const Mode& mode = result.modes[k];
    series.add(static_cast<double>(k + 1), mode.timescale, mode.timescale - mode.timescale_error,
               mode.timescale + mode.timescale_error);
  }
  return {.name = "timescales",
          .caption = "The finite timescales, with their sampling errors.",
          .x = {.label = "number k", .is_whole = true},
          .y = {.label = "timescale", .is_logarithmic = wants_logarithm(series.y)},
          .series = {series}};
}

Figure stationary_along(const BoxModel& result, std::size_t number) {
  const Axis& axis = result.grid.axes[number];
  Series series{.mark = Mark::bars, .x = edges_of(axis), .y = marginal(result, number)};
  for (double& value : series.y) value *= axis.count / (axis.range.high - axis.range.low);
  return {.name = "stationary",
          .caption = fmt::format("The stationary distribution of {}.", axis.name),
          .x = {axis.name},
          .y = {"stationary density"},
          .series = {series}};
}

/// Over one axis, each box has its own error.
void add_error_bars(const BoxModel& result, Figure& figure) {
  if (result.grid.axes.size() > 1 || result.resamples == 0) return;
  const Axis& axis = result.grid.axes[0];
  const double width = (axis.range.high - axis.range.low) / axis.count;
  Series errors{.mark = Mark::points, .colour = black};
  for (std::size_t box = 0; box < axis.count; ++box) {
    const double density = result.stationary[box] / width;
    const double error = result.stationary_error[box] / width;
    errors.add(axis.edge(box) + (width / 2), density, std::max(density - error, 0.0), density + error);
  }
  figure.series.push_back(std::move(errors));
  figure.caption += " The bars are sampling errors.";
}

Figure stationary_map(const BoxModel& result) {
  const std::vector<double> law = projected(result.grid, {0, 1}, [&](std::size_t box) {
    return result.counts[box].empty() ? not_a_number : result.stationary[box];
  });
  return with_fitting_colours(heat_map(
      result.grid, "stationary",
      fmt::format("The stationary distribution of {} and {}.", result.grid.axes[0].name, result.grid.axes[1].name),
      "stationary probability", law));
}

/// Of a conjugate pair, the first shows the real part and the second the imaginary one.
struct Eigenfunction {
  const Mode& mode;
  std::size_t number;

  [[nodiscard]] double operator()(std::size_t box) const {
    return mode.eigenvalue.imag() < 0 ? mode.eigenfunction[box].imag() : mode.eigenfunction[box].real();
  }
  [[nodiscard]] std::string label() const {
    if (mode.eigenvalue.imag() == 0) return fmt::format("ψ{}", number);
    return fmt::format("{} ψ{}", mode.eigenvalue.imag() < 0 ? "Im" : "Re", number);
  }
};

std::vector<Eigenfunction> eigenfunctions_of(const BoxModel& result) {
  std::vector<Eigenfunction> functions;
  for (std::size_t k = 1; k < std::min(result.modes.size(), most_eigenfunctions + 1); ++k)
    functions.push_back({result.modes[k], k + 1});
  return functions;
}

std::vector<Figure> eigenfunction_figures(const BoxModel& result) {
  std::vector<BoxFunction> functions;
  for (const Eigenfunction& function : eigenfunctions_of(result)) functions.push_back({function.label(), function});
  std::vector<Figure> figures =
      function_figures(result.grid,
                       {"eigenfunctions",
                        "The right eigenfunctions. A slow one changes its sign between metastable sets.",
                        {},
                        {"eigenfunction"}},
                       functions, result.stationary);
  for (std::size_t k = 0; k < figures.size() && result.grid.axes.size() > 1; ++k)
    figures[k].name += fmt::format("-{}", k + 2);
  return figures;
}

std::vector<Figure> marginals(const BoxModel& result) {
  std::vector<Figure> figures;
  for (std::size_t axis = 0; axis < result.grid.axes.size(); ++axis) figures.push_back(stationary_along(result, axis));
  return figures;
}

std::vector<Figure> all_figures(const BoxModel& result) {
  std::vector<Figure> figures{spectrum(result)};
  if (std::ranges::any_of(result.modes, [](const Mode& mode) { return mode.eigenvalue.imag() != 0; }))
    figures.push_back(complex_plane(result));
  if (std::ranges::any_of(result.modes, [](const Mode& mode) { return std::isfinite(mode.timescale); }))
    figures.push_back(timescales(result));
  if (result.grid.axes.size() > 1) figures.push_back(stationary_map(result));
  std::ranges::move(marginals(result), std::back_inserter(figures));
  add_error_bars(result, figures.back());
  std::ranges::move(eigenfunction_figures(result), std::back_inserter(figures));
  return figures;
}

}  // namespace

std::vector<double> marginal(const BoxModel& result, std::size_t axis) {
  std::vector<double> law = projected(result.grid, {axis}, [&](std::size_t box) { return result.stationary[box]; });
  std::ranges::replace_if(law, [](double x) { return std::isnan(x); }, 0.0);
  return law;
}

void add_figures(Report& report, const BoxModel& result) {
  report.figures = [&] { return all_figures(result); };
  report.curves = [&] {
    std::vector<Figure> figures = marginals(result);
    figures.insert(figures.begin(), spectrum(result));
    return figures;
  };
  report.measures = [&] {
    std::vector<Measure> values;
    for (std::size_t k = 1; k < std::min<std::size_t>(result.modes.size(), 4); ++k) {
      values.push_back({fmt::format("timescale of eigenvalue {}", k + 1),
                        {result.modes[k].timescale, result.modes[k].timescale_error}});
    }
    return values;
  };
}

}  // namespace shoal::report
