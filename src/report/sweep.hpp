// One report from those of the points of a sweep.
#pragma once

#include <memory>

#include "src/report/report.hpp"

namespace shoal::report {

/// The values of the swept names at one point of a sweep.
using SweepPoint = std::vector<std::pair<std::string, double>>;

/// Labels a point, such as "N = 100, load = 0.9".
std::string label_of(const SweepPoint& point);
/// Maps each swept name to its value.
Json point_keys(const SweepPoint& point);

/// How the points of a sweep lie: on a grid of all combinations, or anywhere, as the rows of a table.
enum class Spread : bool { grid, table };

/// Tables gain a column for each swept name, and figures compare the points.
Report combine_sweep(std::vector<Report> reports, const std::vector<SweepPoint>& points, Spread spread = Spread::grid);

/// The report of one point, with what it refers to.
struct PointReport {
  SweepPoint point;
  Report report;
  std::shared_ptr<const void> results;
};

/// The same for the rows of a table, whose reports are all alike and are made only when they are needed. It leaves the
/// arrays and the warnings to the caller.
Report combine_rows(std::size_t rows, const std::function<PointReport(std::size_t)>& describe);

/// Each measure against the swept values, and each curve at a few of the points.
std::vector<Figure> sweep_figures(std::span<const Report> reports, std::span<const SweepPoint> points, Spread spread);

}  // namespace shoal::report
