#include "src/commands/transfer/paths_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "src/commands/describe/grid.hpp"

namespace shoal::report {
namespace {

/// The net number of paths in unit time that pass through each box. A flux counts for all the boxes on the straight
/// line between its ends, so in one dimension the current is the same in each box between the sets.
struct Current {
  std::vector<std::vector<double>> along;  ///< by axis and box
  std::vector<double> size;                ///< by box

  Current(const Grid& grid, const TransitionPaths& paths)
      : along(grid.axes.size(), std::vector<double>(grid.size())), size(grid.size()) {
    for (const BoxFlux& flux : paths.flux) add(grid, flux);
    for (std::size_t box = 0; box < size.size(); ++box) {
      for (const std::vector<double>& part : along) size[box] = std::hypot(size[box], part[box]);
      if (std::isnan(paths.committor[box])) size[box] = not_a_number;
    }
  }

 private:
  void add(const Grid& grid, const BoxFlux& flux) {
    std::vector<double> starts;
    std::vector<double> lengths;
    double pieces = 0;
    for (std::size_t axis = 0; axis < along.size(); ++axis) {
      starts.push_back(static_cast<double>(grid.index_along(axis, flux.from)));
      lengths.push_back(static_cast<double>(grid.index_along(axis, flux.to)) - starts.back());
      pieces = std::max(pieces, 2 * std::abs(lengths.back()));
    }
    for (int piece = 0; piece < pieces; ++piece) {
      std::size_t box = 0;
      for (std::size_t axis = 0; axis < along.size(); ++axis)
        box = (box * grid.axes[axis].count) + std::lround(starts[axis] + (lengths[axis] * (piece + 0.5) / pieces));
      for (std::size_t axis = 0; axis < along.size(); ++axis) along[axis][box] += flux.flux * lengths[axis] / pieces;
    }
  }
};

/// Draws an arrow about a point. All lengths are shares of the plot's sides.
void add_arrow(const Grid& grid, std::complex<double> middle, std::complex<double> arrow, Series& series) {
  const std::complex<double> tip = middle + (arrow / 2.0);
  const std::complex<double> barb = std::polar(0.35, 2.65);
  for (const std::complex<double> point :
       {tip - arrow, tip, tip + (arrow * barb), tip, tip + (arrow * std::conj(barb)), {not_a_number, not_a_number}}) {
    series.x.push_back(std::lerp(grid.axes[0].range.low, grid.axes[0].range.high, point.real()));
    series.y.push_back(std::lerp(grid.axes[1].range.low, grid.axes[1].range.high, point.imag()));
  }
}

/// The current in the plane of the first two axes, pooled so that the arrows stay apart.
Series arrows_of(const Grid& grid, const Current& current) {
  constexpr std::size_t most_across = 16;
  const std::size_t columns = std::min<std::size_t>(grid.axes[0].count, most_across);
  const std::size_t rows = std::min<std::size_t>(grid.axes[1].count, most_across);
  std::vector<std::complex<double>> sums(columns * rows);
  std::vector<std::complex<double>> middles(sums.size());
  std::vector<double> boxes(sums.size());
  for (std::size_t box = 0; box < grid.size(); ++box) {
    const double x = (static_cast<double>(grid.index_along(0, box)) + 0.5) / grid.axes[0].count;
    const double y = (static_cast<double>(grid.index_along(1, box)) + 0.5) / grid.axes[1].count;
    const std::size_t pool = (static_cast<std::size_t>(x * static_cast<double>(columns)) * rows) +
                             static_cast<std::size_t>(y * static_cast<double>(rows));
    sums[pool] += std::complex(current.along[0][box] / grid.axes[0].count, current.along[1][box] / grid.axes[1].count);
    middles[pool] += std::complex(x, y);
    ++boxes[pool];
  }
  double largest = 0;
  for (std::size_t pool = 0; pool < sums.size(); ++pool)
    largest = std::max(largest, std::abs(sums[pool] /= boxes[pool]));
  Series series{.mark = Mark::thin_line, .colour = black, .paleness = 1};  // which is white
  for (std::size_t pool = 0; pool < sums.size(); ++pool) {
    const double strength = std::abs(sums[pool]) / largest;
    if (!(strength > 0.04)) continue;
    const double length = 0.95 * std::sqrt(strength) / static_cast<double>(std::max(columns, rows));
    add_arrow(grid, middles[pool] / boxes[pool], std::polar(length, std::arg(sums[pool])), series);
  }
  return series;
}

std::vector<Figure> path_figures(const Grid& grid, const TransitionPaths& paths, const TransferOptions& options) {
  const std::string from = options.from.value_or("");
  const std::string to = options.to.value_or("");
  const std::array<BoxFunction, 1> committor{{{"", [&](std::size_t box) { return paths.committor[box]; }}}};
  std::vector<Figure> figures = function_figures(
      grid, {"committor", fmt::format("The probability of reaching {} before {}.", to, from), {}, {"committor"}},
      committor);
  const Current current(grid, paths);
  const std::string caption =
      fmt::format("The reactive flux: how many paths from {} to {} pass through a box in unit time.", from, to);
  const ByBox size = [&](std::size_t box) { return current.size[box]; };
  if (grid.axes.size() == 1) {
    figures.push_back(
        function_figures(grid, {"flux", caption, {}, {"reactive flux"}}, std::array{BoxFunction{"", size}})[0]);
  } else {
    figures.push_back(heat_map(grid, "flux", caption + " The arrows show their direction.", "reactive flux",
                               projected(grid, {0, 1}, size)));
    figures.back().series.push_back(arrows_of(grid, current));
  }
  return figures;
}

Table saved_path_boxes(const Grid& grid, const TransitionPaths& paths) {
  auto [columns, dimensions] = box_columns(grid);
  columns.insert(columns.end(), {"committor", "committor_stderr", "backward_committor", "flux"});
  const auto rows = [&grid, &paths](const RowSink& sink) {
    const Current current(grid, paths);
    for (std::size_t box = 0; box < grid.size(); ++box) {
      std::vector<Cell> row = box_cells(grid, box);
      row.insert(row.end(),
                 {paths.committor[box], paths.committor_error[box], paths.backward_committor[box], current.size[box]});
      sink(row);
    }
  };
  return {"committor", columns, rows, dimensions};
}

}  // namespace

Json path_keys(const Grid& grid, const TransitionPaths& paths, const TransferOptions& options) {
  const Current current(grid, paths);
  return {{"from", options.from.value_or("")},
          {"to", options.to.value_or("")},
          {"rate", paths.rate.value},
          {"rate_stderr", paths.rate.error},
          {"reverse_rate", paths.reverse_rate.value},
          {"reverse_rate_stderr", paths.reverse_rate.error},
          {"frequency", paths.frequency.value},
          {"frequency_stderr", paths.frequency.error},
          {"committor", paths.committor},
          {"committor_stderr", paths.committor_error},
          {"backward_committor", paths.backward_committor},
          {"flux", current.size},
          {"current", current.along}};
}

void add_paths(Report& report, const Grid& grid, const TransitionPaths& paths, const TransferOptions& options) {
  const auto rates = [&paths, &options](const RowSink& sink) {
    const auto row = [&](const std::optional<std::string>& from, const std::optional<std::string>& to, Sampled rate) {
      sink({from.value_or(""), to.value_or(""), Estimate{rate.value, rate.error},
            Estimate{1 / rate.value, rate.error / rate.value / rate.value}});
    };
    row(options.from, options.to, paths.rate);
    row(options.to, options.from, paths.reverse_rate);
  };
  report.shown.push_back({"Transition paths", {"from", "to", "rate", "mean time"}, rates});
  report.saved.push_back(saved_path_boxes(grid, paths));
  report.saved.push_back({"flux", {"from", "to", "flux"}, [&paths](const RowSink& sink) {
                            for (const BoxFlux& own : paths.flux)
                              sink({static_cast<std::int64_t>(own.from), static_cast<std::int64_t>(own.to), own.flux});
                          }});
  report.figures = [&, earlier = report.figures] {
    std::vector<Figure> figures = earlier();
    std::ranges::move(path_figures(grid, paths, options), std::back_inserter(figures));
    return figures;
  };
  report.measures = [&paths, earlier = report.measures] {
    std::vector<Measure> measures = earlier();
    measures.push_back({"rate of the transition paths", {paths.rate.value, paths.rate.error}});
    return measures;
  };
}

}  // namespace shoal::report
