// Tables and figures of values over a grid of boxes.
#pragma once

#include "shoal/boxes.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// Gives the value of a box, or NaN if it has none.
using ByBox = std::function<double(std::size_t)>;

Json axes_of(const Grid& grid);
/// The number of a box and its edges, and which of these columns are dimensions.
std::pair<std::vector<std::string>, std::vector<std::string>> box_columns(const Grid& grid);
std::vector<Cell> box_cells(const Grid& grid, std::size_t box);

std::vector<double> edges_of(const Axis& axis);
/// Sums over all but these axes. A cell whose boxes have no value is NaN.
std::vector<double> projected(const Grid& grid, const std::vector<std::size_t>& axes, const ByBox& value);
/// A heat map over the first two axes.
Figure heat_map(const Grid& grid, std::string name, const std::string& caption, std::string label,
                std::vector<double> values);

struct BoxFunction {
  std::string label;
  ByBox value;
};

/// Fills the frame with a line for each function, or makes a heat map of each. Further axes are averaged over, by
/// the weights if there are any.
std::vector<Figure> function_figures(const Grid& grid, Figure frame, std::span<const BoxFunction> functions,
                                     std::span<const double> weights = {});

}  // namespace shoal::report
