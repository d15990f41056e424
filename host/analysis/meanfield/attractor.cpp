#include "host/analysis/meanfield/attractor.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/methods/mean_field/flow/landscape.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

std::string_view kind_of(const FixedPoint& point) {
  if (point.eigenvalues.empty()) return "a rate is not smooth there, and has no finite slope";
  if (point.stability == Stability::neutral) return "neutral: nothing pulls it back in one direction";
  return point.stability == Stability::saddle ? "a saddle" : "unstable";
}

std::string list_points(const Transitions& transitions, std::span<const FixedPoint> points) {
  std::string lines;
  for (const FixedPoint& point : points.first(std::min<std::size_t>(points.size(), 6)))
    lines += fmt::format("\n  {}: {}", name_of(point.stability), transitions.describe(point.state));
  return points.size() > 6 ? lines + fmt::format("\n  and {} more", points.size() - 6) : lines;
}

[[noreturn]] void refuse_landscape(const Transitions& transitions, const Landscape& landscape, std::size_t stable) {
  const FlowOutcome& outcome = landscape.outcome;
  std::string course = outcome.obstacle.empty() ? outcome.unrest : "cannot be followed: " + outcome.obstacle;
  if (outcome.rest) {
    course = fmt::format("comes to rest at {} ({})", transitions.describe(outcome.rest->point.state),
                         kind_of(outcome.rest->point));
  }
  std::string finding = landscape.points.empty() ? "no fixed point was found, so none is stable"
                                                 : "of the fixed points that were found, none is stable";
  if (stable > 0) {
    finding = stable > 1 || (!outcome.rest && outcome.obstacle.empty())
                  ? "there are several attractors, and the initial state flows to no stable fixed point"
                  : "the initial state does not flow to the stable fixed point";
  }
  if (stable > 0) course += ". Start near a stable one with `set`"_message;
  if (stable == 0 && outcome.obstacle.empty()) course += ". Follow it with `until`"_message;
  throw ComputationError(fmt::format("{}: {}. From the initial state the mean field {}{}", transitions.model.source,
                                     finding, course, list_points(transitions, landscape.points)));
}

}  // namespace

Classified find_attractor(Drift& drift, const Poll& poll, MeanField& result) {
  constexpr double patience = 1.5e7;
  const Transitions& transitions = drift.transitions();
  Landscape landscape = survey_landscape(drift, patience, poll);
  result.fixed_points = landscape.points;
  const std::size_t stable = std::ranges::count(landscape.points, Stability::stable, &FixedPoint::stability);
  if (landscape.outcome.is_undecided && stable == 1) {
    result.chosen =
        std::ranges::find(landscape.points, Stability::stable, &FixedPoint::stability) - landscape.points.begin();
    result.warnings.push_back(fmt::format(
        "from the initial state the mean field {}, and may never reach this fixed point", landscape.outcome.unrest));
    return Newton(drift, poll).classify(vector_of(landscape.points[result.chosen].state));
  }
  if (!landscape.outcome.rest || landscape.outcome.rest->point.stability != Stability::stable)
    refuse_landscape(transitions, landscape, stable);
  result.chosen = landscape.flowed_to.value_or(0);
  if (stable > 1) {
    result.warnings.push_back(fmt::format(
        "there are several attractors: {} fixed points are stable. This result is about the one that the initial state "
        "flows to, and holds only until the noise carries the process to another",
        stable));
  }
  return std::move(*landscape.outcome.rest);
}

}  // namespace shoal
