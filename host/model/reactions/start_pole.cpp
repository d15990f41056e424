#include "host/model/reactions/start_pole.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal {

NodeId without_pole_at_start(Model& model, NodeId rate) {
  Graph& graph = model.graph;
  if (!graph[rate].reads_time) return rate;
  // In the initial state, but with one of each species that is absent, since a factor 0 would hide the pole.
  std::vector<NodeId> leaves;
  std::vector<double> values;
  for (const NodeId id : graph.reachable({&rate, 1})) {
    if (graph[id].kind != Node::Kind::state) continue;
    leaves.push_back(id);
    values.push_back(graph[id].value == 0 && model.is_count(graph[id].index) ? 1 : graph[id].value);
  }
  Evaluator evaluator(graph, {&rate, 1}, leaves);
  const auto size_at = [&](double time) { return std::abs(evaluator(values, time).front()); };
  if (std::isfinite(size_at(0)) && size_at(1e-300) <= 2 * size_at(1e-200)) return rate;

  // The integral of t^-a up to t0 is t0^(1 - a) / (1 - a).
  const double negligible = 1e-12 * (size_at(1) > 0 ? std::min(1.0, size_at(1)) : 1);
  for (int decades = 20; decades <= 300; ++decades) {
    const double earliest = std::pow(10.0, -decades);
    if (!(earliest * size_at(earliest) <= negligible)) continue;
    return Substitution(graph, {{graph.time(), graph.apply(Op::max, {graph.time(), graph.parameter(earliest)})}})(rate);
  }
  return rate;
}

}  // namespace shoal
