// The parts of what `compare` says.
#pragma once

#include "host/analysis/compare/advice.hpp"
#include "src/report/sweep.hpp"

namespace shoal::report {

/// The points of a sweep that differ only in its first name, which is taken for the size. Without a sweep, the one
/// point.
struct Ladder {
  std::string name;  ///< empty without a sweep
  SweepPoint rest;
  std::vector<SizedComparison> points;  ///< by rising size
  Advice advice;
};

std::vector<Ladder> ladders_of(std::span<const Comparison> results, std::span<const SweepPoint> points);

/// A method's name in flags and keys, and its title in sentences.
const char* name_of(ComparedMethod approach);
const char* title_of(ComparedMethod approach);

/// A sentence a line.
std::vector<std::string> advice_lines(const Ladder& ladder, const CompareOptions& options);

std::vector<Figure> comparison_figures(const Ladder& ladder, const CompareOptions& options);

/// There is one result for each point.
Report describe_comparison(const Model& model, std::span<const Comparison> results,
                           const std::vector<SweepPoint>& points, const CompareOptions& options);

}  // namespace shoal::report
