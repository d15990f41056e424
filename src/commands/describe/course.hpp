// What results over time have in common, whether they are sampled or solved for.
#pragma once

#include "shoal/simulate.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The output times of a result; none for the long run.
using Times = std::span<const double>;

/// Names the last of the times for a caption: "at t = 5", or "in the long run".
std::string at_last(Times times);

std::vector<Cell> led_by_time(Times times, std::size_t k, std::vector<Cell> row);
std::vector<std::string> led_by_time(Times times, std::vector<std::string> columns);

/// Maps each name to read(time, name): an array over so many times, or with none a single value.
Json by_name_and_time(std::span<const std::string> names, std::size_t times,
                      const std::function<Json(std::size_t, std::size_t)>& read);

/// The means of the first few names, of all unless some are listed, at a dozen of the times.
Table shown_course(const std::string& caption, const Statistics& result, Times times,
                   double Summary::* error = &Summary::standard_error, std::vector<std::size_t> names = {});

Json paths_by_name(const Statistics& result, std::size_t paths);
Table saved_paths(const Statistics& result, Times times);

/// The columns, and then one for each level, such as q0.05.
std::vector<std::string> with_quantiles(std::vector<std::string> columns, std::span<const double> levels);

}  // namespace shoal::report
