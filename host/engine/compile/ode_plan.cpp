#include "host/engine/compile/ode_plan.hpp"

#include <algorithm>
#include <numbers>
#include <optional>
#include <set>

#include "host/model/expression/interval.hpp"

namespace shoal {
namespace {

/// A bump is made of a square, as a Gaussian is, of a wave, or of two steep slopes. Each shows by the sign of an
/// argument.
std::optional<Term> switch_of(Term term) {
  const Term a = term.operand(0);
  const Term b = term.operand(1);
  switch (term.node().op) {
    case Op::logical_and:
    case Op::logical_or: return std::nullopt;
    case Op::mod: return apply(Op::floor, a / b);
    case Op::min:
    case Op::max: return a < b;
    case Op::sin:
    case Op::cos: return apply(Op::floor, a * (2 / std::numbers::pi));
    case Op::multiply: return a.id == b.id ? std::optional(a < 0) : std::nullopt;
    case Op::abs:
    case Op::power:
    case Op::exp:
    case Op::tanh:
    case Op::atan: return a < 0;
    default: return has_steps(term.node().op) ? std::optional(term) : std::nullopt;
  }
}

}  // namespace

OdePlan::OdePlan(Graph& graph, const Model& model, const Timetable& timetable, std::span<const NodeId> rates) {
  std::vector<NodeId> formulas = model.drifts;
  formulas.insert(formulas.end(), rates.begin(), rates.end());
  for (const int event : timetable.watched()) formulas.push_back((!Term{&graph, model.events[event].condition}).id);
  const std::vector<bool> moves = reading_entries(graph, model.drifts.size());
  std::set<NodeId> found;
  for (const NodeId id : graph.reachable(formulas, [&](NodeId at) { return !moves[at]; })) {
    if (const std::optional<Term> own = moves[id] ? switch_of({&graph, id}) : std::nullopt) found.insert(own->id);
  }
  switches.assign(found.begin(), found.end());
  odes = {.count = static_cast<int>(model.drifts.size()),
          .switches = static_cast<int>(switches.size()),
          .moves_rates = std::ranges::any_of(rates, [&](NodeId id) { return moves[id] || graph[id].reads_time; })};
}

}  // namespace shoal
