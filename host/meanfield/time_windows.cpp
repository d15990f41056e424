#include "host/meanfield/time_windows.hpp"

#include <algorithm>
#include <numeric>

#include "host/meanfield/linear_forms.hpp"
#include "host/model/interval.hpp"
#include "host/model/substitution.hpp"

namespace shoal {
namespace {

/// It reads the end of the window as one more entry of the state.
Evaluator bounds_over_window(Transitions& transitions, std::span<const NodeId> switches,
                             std::span<const NodeId> curves) {
  Graph& graph = transitions.graph;
  LeafBounds bounds = LeafBounds::over_window(graph);
  Term calm{&graph, graph.number(1)};
  for (const NodeId id : switches) calm = calm && bounds.has_no_step(id);
  std::vector<NodeId> roots{calm.id};
  for (const NodeId id : curves) roots.insert(roots.end(), {bounds.of(id).low.id, bounds.of(id).high.id});
  Substitution with_end(graph, {{graph.window_end(), graph.state(transitions.model.state_size(), 0)}});
  for (NodeId& root : roots) root = with_end(root);
  return {graph, roots};
}

std::vector<double> copy_of(std::span<const double> values) { return {values.begin(), values.end()}; }

}  // namespace

double last_time_that(const std::function<bool(double)>& holds, double from, double until) {
  while (true) {
    const double middle = std::midpoint(from, until);
    if (!(middle > from && middle < until)) return from;
    (holds(middle) ? from : until) = middle;
  }
}

TimeWindows::Nodes::Nodes(const Transitions& transitions) {
  const Graph& graph = transitions.graph;
  const std::vector<bool> reads_species = reading_species(graph, transitions.model);
  std::vector<NodeId> roots = transitions.rates[0];
  for (const Event& event : transitions.model.events) roots.push_back(event.condition);
  for (const NodeId id : graph.reachable(roots, [&](NodeId at) { return !graph[at].reads_time; })) {
    if (!graph[id].reads_time || reads_species[id] || graph[id].arity == 0) continue;
    (has_steps(graph[id].op) ? switches : curves).push_back(id);
  }
}

TimeWindows::TimeWindows(Transitions& transitions) : TimeWindows(transitions, Nodes(transitions)) {}

TimeWindows::TimeWindows(Transitions& transitions, const Nodes& nodes)
    : switches_(transitions.graph, nodes.switches),
      curves_(transitions.graph, nodes.curves),
      bounds_(bounds_over_window(transitions, nodes.switches, nodes.curves)),
      scales_(nodes.curves.size()) {}

double TimeWindows::end_of_window(std::span<const double> state, double from, double until) {
  const std::span values = curves_(state, from);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isfinite(values[k])) scales_[k] = std::max(scales_[k], std::abs(values[k]));
  }
  const auto holds = [&](double end) { return is_window(state, from, end); };
  return holds(until) ? until : last_time_that(holds, from, until);
}

bool TimeWindows::switches_between(std::span<const double> state, double from, double until) {
  const std::vector<double> before = copy_of(switches_(state, from));
  return !std::ranges::equal(before, switches_(state, until), [](double a, double b) { return !(a < b || b < a); });
}

// Error control sees what a curve does at the ends of a step. It must not go much beyond those values in between.
bool TimeWindows::is_window(std::span<const double> state, double from, double until) {
  std::vector<double> inputs = copy_of(state);
  inputs.push_back(until);
  const std::span bounds = bounds_(inputs, from);
  if (bounds[0] == 0) return false;
  if (until - from < 1e-9 * until) return true;
  const std::vector<double> starts = copy_of(curves_(state, from));
  const std::span ends = curves_(state, until);
  for (std::size_t k = 0; k < ends.size(); ++k) {
    const double low = bounds[(2 * k) + 1];
    const double high = bounds[(2 * k) + 2];
    if (high - low - std::abs(ends[k] - starts[k]) > 0.01 * std::max({scales_[k], high, -low})) return false;
  }
  return true;
}

}  // namespace shoal
