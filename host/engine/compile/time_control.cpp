#include "host/engine/compile/time_control.hpp"

#include <algorithm>
#include <limits>

#include "host/engine/compile/steppers.hpp"
#include "host/model/expression/interval.hpp"

namespace shoal {
namespace {

void bound_rates(Graph& graph, LeafBounds& bounds, std::span<const NodeId> rates, const EngineOptions& options,
                 TimeControl& control) {
  const Term width = Term{&graph, graph.window_end()} - Term{&graph, graph.time()};
  // Thinning is exact on any window, and only wants few wasted candidates. Leaps take a rate as constant.
  const bool thinning = traits_of(options.method).is_exact;
  const double relative_slack = thinning ? 0.5 : 5 * options.tolerance;
  const double firings_slack = thinning ? 1 : options.tolerance;
  Term smooth = width.number(1);
  for (const NodeId rate : rates) {
    const Interval range = bounds.of(rate);
    // The bound is on the size, so that candidates also fall where a rate is negative, and expose it.
    const Term ceiling = range.is_point() ? abs(range.low) : max(range.high, -range.low);
    control.ceilings.push_back(ceiling.id);
    if (range.is_point()) continue;
    const Term slack = range.high - range.low;
    smooth = smooth && ceiling < std::numeric_limits<double>::infinity() &&
             (slack <= relative_slack * ceiling || slack * width <= firings_slack);
  }
  control.rough = (!smooth).id;
}

}  // namespace

TimeControl time_control(Graph& graph, const Model& model, const Timetable& timetable, std::span<const NodeId> rates,
                         const EngineOptions& options) {
  LeafBounds bounds = LeafBounds::over_window(graph);
  TimeControl control;
  const auto reads_time = [&](NodeId id) { return graph[id].reads_time; };
  if (std::ranges::any_of(rates, reads_time)) bound_rates(graph, bounds, rates, options, control);

  std::vector<NodeId> switches;
  for (const int event : timetable.watched()) {
    const Term condition{&graph, model.events[event].condition};
    if (reads_time(condition.id)) switches.push_back((!condition).id);
  }
  if (!timetable.firings().empty()) control.calm = graph.number(1);  // its firings are switches too
  if (!traits_of(options.method).is_exact) {
    for (const NodeId id : graph.reachable(rates, std::not_fn(reads_time))) {
      if (reads_time(id) && has_steps(graph[id].op)) switches.push_back(id);
    }
  }
  for (const NodeId id : switches) {
    const Term calm = bounds.has_no_step(id);
    control.calm = control.calm ? (Term{&graph, *control.calm} && calm).id : calm.id;
  }
  return control;
}

}  // namespace shoal
