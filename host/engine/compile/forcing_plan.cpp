#include "host/engine/compile/forcing_plan.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/expression/interval.hpp"

namespace shoal {
namespace {

struct SplitLaw {
  Term forcing;  ///< has the constant factors too
  Term rest;
};

std::optional<SplitLaw> split(Term law) {
  const Node node = law.node();
  if (!node.reads_state) return SplitLaw{law, law.number(1)};
  if (!node.reads_time) return SplitLaw{law.number(1), law};
  if (node.op != Op::multiply && node.op != Op::divide) return std::nullopt;
  const std::optional<SplitLaw> a = split(law.operand(0));
  const std::optional<SplitLaw> b = split(law.operand(1));
  if (!a || !b) return std::nullopt;
  return SplitLaw{apply(node.op, a->forcing, b->forcing), apply(node.op, a->rest, b->rest)};
}

}  // namespace

std::optional<ForcingPlan> ForcingPlan::of(Graph& graph, const Model& model) {
  const auto reads_a_series = [&](NodeId id) { return reads_series(graph[id].op) && graph[id].reads_time; };
  if (graph.series().empty() || std::ranges::none_of(graph.reachable(model.laws()), reads_a_series))
    return std::nullopt;
  LeafBounds at_any_time(graph, {{graph.time(), Interval::between(graph, 0, 1e300)}});
  ForcingPlan plan{.reactions = model.reactions};
  for (Reaction& reaction : plan.reactions) {
    plan.forcing_of.push_back(-1);
    if (!graph[reaction.law].reads_time) continue;
    const std::optional<SplitLaw> parts = split({&graph, reaction.law});
    if (!parts) return std::nullopt;
    const Interval range = at_any_time.of(parts->forcing.id);
    if (!(range.low.node().value >= 0) || !std::isfinite(range.high.node().value)) return std::nullopt;
    const auto number = static_cast<int>(std::ranges::find(plan.forcings, parts->forcing.id) - plan.forcings.begin());
    if (number == std::ssize(plan.forcings)) {
      plan.forcings.push_back(parts->forcing.id);
      plan.bounds.push_back(graph.state(model.state_size() + number, 0));
    }
    plan.forcing_of.back() = number;
    reaction.law = (Term{&graph, plan.bounds[number]} * parts->rest).id;
    reaction.has_valid_law = parts->rest.is_number(1);
  }
  return plan;
}

}  // namespace shoal
