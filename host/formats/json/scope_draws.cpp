// The calls of distributions. scope.cpp has the rest of Scope.
#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "host/formats/json/scope.hpp"
#include "host/model/expression/draws.hpp"
#include "host/model/expression/substitution.hpp"

namespace shoal {

NodeId Scope::lower_with_draws(const Syntax& syntax, const Bindings& bindings) {
  const Drawing outer = std::exchange(drawing_, Drawing::each_time);
  const NodeId id = lower(syntax, bindings, Reading::running);
  drawing_ = outer;
  return id;
}

NodeId Scope::lower_delay(const Syntax& syntax, const Bindings& bindings) {
  const NodeId delay = lower_with_draws(syntax, bindings);
  const Node node = graph_[delay];
  if (node.is_constant() && !(node.value > 0))
    syntax.reject(fmt::format("a delay must be a positive time, but this is {}", node.value));
  if (node.op == Op::normal || (node.op == Op::uniform && graph_[node.operand[0]].value < 0))
    syntax.reject("this delay can be negative; draw it from gamma, lognormal or weibull, or write max(0, ...)");
  return delay;
}

NodeId Scope::lower_definition(const Member& member, Reading reading) {
  const Drawing outer = std::exchange(drawing_, member.role == Role::observable ? Drawing::refused : Drawing::once);
  const NodeId id = lower(*member.formula, member.bindings, reading);
  drawing_ = outer;
  return id;
}

NodeId Scope::lower_draw(const Syntax& call, const Bindings& bindings, Reading reading) {
  const bool is_sojourn_of_agent = viewpoint_.agents > 0 && !viewpoint_.has_own_state && drawing_ == Drawing::each_time;
  if (agents_ != nullptr && !is_sojourn_of_agent)
    call.reject(R"(with individual agents, only "after" can call a distribution; an attribute can use random())");
  if (!takes_draws_ && agents_ == nullptr) {
    call.reject(
        "only a model of species and reactions can call a distribution; draw the number outside the model, and set it");
  }
  if (drawing_ == Drawing::refused) {
    call.reject(
        R"(a draw cannot stand here, but only in a parameter, an initial count, the value of an event, the count of a )"
        R"(product or "after". For a rate that differs between runs, draw a parameter; for one that fluctuates, give )"
        R"(its reaction "noise")");
  }
  const bool is_once = drawing_ == Drawing::once;
  const std::pair key(&call, values_of(bindings));
  if (const auto known = start_draws_.find(key); is_once && known != start_draws_.end()) return known->second;

  const DrawForm& form = *find_draw(call.name);
  const auto argument = [&](std::size_t k) {
    return k < form.arity() ? lower(call.operands[k], bindings, is_once ? Reading::initial : reading)
                            : graph_.number(0);
  };
  const NodeId a = argument(0);
  const NodeId b = argument(1);
  if (graph_[a].is_constant() && graph_[b].is_constant()) {
    if (const auto fault = fault_of_draw(form.op, graph_[a].value, graph_[b].value)) call.reject(*fault);
  }
  const NodeId draw = graph_.draw(form.op, a, b);
  if (is_once) start_draws_.emplace(key, draw);
  return draw;
}

// All that follows from a swept value is computed at the start of each run, just as what follows from a draw is.
NodeId Scope::lower_swept(const Syntax& column) {
  if (!takes_draws_ && agents_ == nullptr) column.reject("in this kind of model, all runs must have the same value");
  const auto [known, is_new] = swept_.try_emplace(static_cast<int>(column.value));
  if (is_new)
    known->second = graph_.draw(Op::normal, lower(column.operands[0], {}, Reading::initial), graph_.number(0));
  return known->second;
}

void Scope::place_swept_columns() {
  if (swept_.empty()) return;
  std::unordered_map<NodeId, NodeId> entries;
  for (const auto& [column, draw] : swept_) {
    // A parameter that formulas read has a variable already, which then needs no formula.
    const NodeId entry =
        kept_.contains(draw) ? kept_.at(draw) : add_variable(model_, "", model_.source, graph_[draw].value).id;
    const int index = model_.swept_entries.emplace_back(graph_[entry].index);
    std::erase_if(model_.drawn_start, [&](const Assignment& drawn) { return drawn.target == index; });
    entries.emplace(draw, entry);
  }
  Substitution from_entries(graph_, std::move(entries));
  for (Assignment& drawn : model_.drawn_start) drawn.value = from_entries(drawn.value);
}

NodeId Scope::keep_draws(NodeId formula, const std::string& name, const std::string& place) {
  if (!graph_[formula].is_random) return formula;
  const auto is_settled = [&](NodeId id) {
    return !graph_[id].is_random || (!graph_[id].reads_time && graph_.entries_read({&id, 1}).empty());
  };
  std::unordered_map<NodeId, NodeId> variables;
  for (const NodeId id : graph_.reachable({&formula, 1}, is_settled)) {
    if (!graph_[id].is_random || !is_settled(id)) continue;
    if (!kept_.contains(id)) {
      const Term variable = add_variable(model_, id == formula ? name : "", place, graph_[id].value);
      model_.drawn_start.push_back({.target = variable.node().index, .value = id, .place = place});
      kept_.emplace(id, variable.id);
    }
    variables.emplace(id, kept_.at(id));
  }
  return Substitution(graph_, std::move(variables))(formula);
}

}  // namespace shoal
