#include "host/model/checks/clock.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/model/checks/output_limits.hpp"
#include "host/model/expression/interval.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_repeats(const Model& model, double duration) {
  constexpr double most_firings = 1e8;
  for (const Event& event : model.events) {
    if (!event.times || event.times->count == 0) continue;
    const double firings = std::min(event.times->count, (duration - event.times->first) / event.times->period);
    if (firings <= most_firings) continue;
    throw InputError(
        fmt::format(R"({}: the event would fire {:.3g} times in each run; the limit is {:g}; check its "every")",
                    event.place, firings, most_firings));
  }
}

}  // namespace

double elapsed_at(const Model& model, double time) {
  const double start = model.initial_time;
  if (start == 0 || time == start) return time - start;
  const double digit = std::nextafter(time, std::numeric_limits<double>::infinity()) - time;
  // The first time of a repeat and the time of an output have each been rounded to such a digit.
  const auto repeats = [](const Event& event) { return event.times && event.times->count > 0; };
  if (std::ranges::any_of(model.events, repeats))
    return (time - start) + (3 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time), std::abs(start)));
  double elapsed = (time - start) + (digit / 2);
  while (elapsed + start > time) elapsed = std::nextafter(elapsed, 0);
  return std::max(elapsed, time - start);
}

std::vector<double> elapsed_times(std::span<const Model> models, std::span<const double> times) {
  const Model& first = models.front();
  if (std::ranges::any_of(models, [&](const Model& model) { return model.initial_time != first.initial_time; })) {
    throw InputError(
        R"(`sweep`: its points differ in their "initial_time", but must share their times; shift the times within the model instead)"_message);
  }
  check_times(times, first.initial_time);
  std::vector<double> elapsed;
  for (const double time : times) elapsed.push_back(elapsed_at(first, time));
  for (const Model& model : models) check_repeats(model, elapsed.back());
  return elapsed;
}

std::vector<std::string> warnings_of_series(const Model& model, double duration) {
  std::vector<std::string> warnings;
  if (model.series_readings.empty()) return warnings;
  Graph graph = model.graph;
  LeafBounds bounds(graph, {{graph.time(), Interval::between(graph, 0, duration)}});
  for (const auto& [name, place, time, first, last] : model.series_readings) {
    const double earliest = bounds.of(time).low.node().value;
    const double latest = bounds.of(time).high.node().value;
    const double slack = 1e-9 * std::max({std::abs(first), std::abs(last), std::abs(model.initial_time)});
    if (earliest >= first - slack && latest <= last + slack) continue;
    const bool is_late = latest > last + slack;
    std::string warning = fmt::format(
        "{}: the series '{}' has values from {:.9g} to {:.9g}, but is read at {:.9g}; it keeps its {} value there",
        place, name, first, last, is_late ? latest : earliest, is_late ? "last" : "first");
    const auto is_about_it = [&](const std::string& known) { return known.starts_with(place + ":"); };
    if (std::ranges::none_of(warnings, is_about_it)) warnings.push_back(std::move(warning));
  }
  return warnings;
}

}  // namespace shoal
