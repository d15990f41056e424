#include "src/report/transfer_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/not_a_number.hpp"

namespace shoal::report {
namespace {

constexpr std::size_t most_eigenfunctions = 6;

std::vector<double> edges_of(const Axis& axis) {
  std::vector<double> edges;
  for (std::size_t k = 0; k <= axis.count; ++k) edges.push_back(axis.edge(k));
  return edges;
}

/// Sums over all but these axes. A cell whose boxes hold no state is NaN.
std::vector<double> projected(const BoxModel& result, const std::vector<std::size_t>& axes,
                              const std::function<double(std::size_t)>& value) {
  std::size_t cells = 1;
  for (const std::size_t axis : axes) cells *= result.grid.axes[axis].count;
  std::vector<double> sums(cells, not_a_number);
  for (std::size_t box = 0; box < result.stationary.size(); ++box) {
    if (result.counts[box].empty()) continue;
    std::size_t cell = 0;
    for (const std::size_t axis : axes)
      cell = (cell * result.grid.axes[axis].count) + result.grid.index_along(axis, box);
    sums[cell] = (std::isnan(sums[cell]) ? 0 : sums[cell]) + value(box);
  }
  return sums;
}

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
  Series values{.label = "eigenvalues", .mark = Mark::points};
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
          .caption = fmt::format("The stationary law of {}.", axis.name),
          .x = {axis.name},
          .y = {"stationary density"},
          .series = {series}};
}

Figure heat_map(const BoxModel& result, std::string name, const std::string& caption, std::string label,
                std::vector<double> values) {
  const Axis& across = result.grid.axes[0];
  const Axis& up = result.grid.axes[1];
  const bool has_holes = std::ranges::any_of(values, [](double x) { return std::isnan(x); });
  return {.name = std::move(name),
          .caption = caption + (has_holes ? " Grey boxes have no value." : ""),
          .x = {across.name},
          .y = {up.name},
          .map = HeatMap{std::move(label), edges_of(across), edges_of(up), std::move(values)}};
}

Figure stationary_map(const BoxModel& result) {
  const std::vector<double> law = projected(result, {0, 1}, [&](std::size_t box) { return result.stationary[box]; });
  return with_fitting_colours(
      heat_map(result, "stationary",
               fmt::format("The stationary law of {} and {}.", result.grid.axes[0].name, result.grid.axes[1].name),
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

Figure eigenfunction_lines(const BoxModel& result) {
  const Axis& axis = result.grid.axes[0];
  Figure figure{.name = "eigenfunctions",
                .caption = "The right eigenfunctions. A slow one changes its sign between metastable sets.",
                .x = {axis.name},
                .y = {"eigenfunction"}};
  for (const Eigenfunction& function : eigenfunctions_of(result)) {
    Series series{.label = function.label(),
                  .mark = Mark::steps,
                  .colour = figure.series.size(),
                  .x = edges_of(axis),
                  .y = projected(result, {0}, function)};
    if (axis.count > 40) {  // so many steps would only look ragged
      series.mark = Mark::line;
      for (std::size_t k = 0; k < axis.count; ++k) series.x[k] = (axis.edge(k) + axis.edge(k + 1)) / 2;
    }
    figure.series.push_back(std::move(series));
  }
  return figure;
}

Figure eigenfunction_map(const BoxModel& result, const Eigenfunction& function) {
  const bool is_averaged = result.grid.axes.size() > 2;
  const auto weight = [&](std::size_t box) { return is_averaged ? result.stationary[box] : 1; };
  std::vector<double> values = projected(result, {0, 1}, [&](std::size_t box) { return weight(box) * function(box); });
  const std::vector<double> weights = projected(result, {0, 1}, weight);
  for (std::size_t cell = 0; cell < values.size(); ++cell) values[cell] /= weights[cell];
  return heat_map(result, fmt::format("eigenfunctions-{}", function.number),
                  fmt::format("The right eigenfunction {}{}.", function.label(),
                              is_averaged ? ", averaged over the other species under the stationary law" : ""),
                  function.label(), std::move(values));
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
  const bool is_line = result.grid.axes.size() == 1;
  if (!is_line) figures.push_back(stationary_map(result));
  std::ranges::move(marginals(result), std::back_inserter(figures));
  if (is_line && result.modes.size() > 1) figures.push_back(eigenfunction_lines(result));
  if (is_line) return figures;
  for (const Eigenfunction& function : eigenfunctions_of(result))
    figures.push_back(eigenfunction_map(result, function));
  return figures;
}

}  // namespace

std::vector<double> marginal(const BoxModel& result, std::size_t axis) {
  std::vector<double> law = projected(result, {axis}, [&](std::size_t box) { return result.stationary[box]; });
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
