// One report from those of the points of a sweep.
#pragma once

#include "src/report/report.hpp"

namespace shoal::report {

/// The values of the swept names at one point of a sweep.
using SweepPoint = std::vector<std::pair<std::string, double>>;

/// Labels a point, such as "N = 100, load = 0.9".
std::string label_of(const SweepPoint& point);
/// Maps each swept name to its value.
Json point_keys(const SweepPoint& point);

/// Tables gain a column for each swept name, and figures compare the points.
Report combine_sweep(std::vector<Report> reports, const std::vector<SweepPoint>& points);

/// Each measure against the swept values, and each curve at a few of the points.
std::vector<Figure> sweep_figures(std::span<const Report> reports, std::span<const SweepPoint> points);

}  // namespace shoal::report
