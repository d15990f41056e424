#include "host/analysis/passage/stop_conditions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/approximation_checks.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/engine/cpu/explosion.hpp"
#include "host/methods/crossing/crossing.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

StopConditions::StopConditions(const Model& model) : model_(model) {
  for (const char* option : {"`to`"_message, "`before`"_message}) {
    const Quantity* const condition = model.query(option);
    if (condition == nullptr) continue;
    conditions_.push_back(*condition);
    const Node node = model.graph[condition->node];
    if (node.is_constant()) {
      throw InputError(fmt::format("{}: '{}' reads no species, so it {}; give a condition such as \"{} >= 100\"",
                                   option, condition->name, node.value != 0 ? "already holds" : "cannot be reached",
                                   model.species.front().name));
    }
    if (node.value != 0 && model.drawn_start.empty()) reject_at_start(conditions_.size() - 1);
  }
}

std::vector<NodeId> StopConditions::nodes() const {
  std::vector<NodeId> nodes;
  for (const Quantity& condition : conditions_) nodes.push_back(condition.node);
  return nodes;
}

std::string StopConditions::text() const {
  return fmt::format("'{}'{}", conditions_[0].name, has_before() ? " or '" + conditions_[1].name + "'" : "");
}

Term StopConditions::ending(Graph& graph) const {
  return ending_by([&](NodeId condition) { return Term{&graph, condition}; });
}

Term StopConditions::ending_by(const std::function<Term(NodeId)>& read) const {
  const Term target = read(conditions_.front().node);
  const auto number_of = [&](Ending ending) { return target.number(static_cast<double>(ending)); };
  if (!has_before()) {
    return is_comparison(target.node().op) ? target
                                           : select(target, number_of(Ending::target), number_of(Ending::none));
  }
  return select(target, number_of(Ending::target),
                select(read(conditions_.back().node), number_of(Ending::before), number_of(Ending::none)));
}

void StopConditions::halt(Model& model, const EngineOptions& engine, std::optional<Term> otherwise) const {
  const HaltingState state = let_halt(model, engine.method);
  const Term when = state.time;
  const Term how = state.ending;
  const Term goal =
      ending_by([&](NodeId condition) { return allowing_for_crossings(model, condition, state, engine); });
  const Term reason = otherwise ? select(goal, goal, *otherwise) : goal;
  // It comes first, so that it sees a state that another event undoes at once.
  model.events.insert(model.events.begin(),
                      {.place = has_before() ? "`to` or `before`"_message : "`to`"_message,
                       .condition = reason.id,
                       .assignments = {{when.node().index, model.graph.time(), model.source},
                                       {how.node().index, select(how, how, reason).id, model.source}},
                       .at_start = true,
                       .thresholds = ending(model.graph).id});
  model.observables.insert(model.observables.end(), model.variables.end() - 2, model.variables.end());
}

void StopConditions::require_homogeneous_chain(std::string_view method) const {
  refuse(model_, {Addition::sojourn, Addition::drawn_start, Addition::continuous, Addition::drawn_graph}, method,
         "`method ssa`"_message);
  require_constant_in_time(model_, method, "use `method ssa`"_message);
  for (const Quantity& condition : conditions_) {
    if (!model_.graph[condition.node].reads_time) continue;
    throw InputError(fmt::format("{}: '{}' depends on the time, which {} cannot take; use `method ssa`"_message,
                                 condition.place, condition.name, method));
  }
}

std::optional<std::string> StopConditions::escape_to_infinity(Method method) const {
  const auto is_finite = [](double ceiling) { return std::isfinite(ceiling); };
  if (!obstacles_to_simulation(model_, counts_of(method)).empty() ||
      std::ranges::all_of(ceilings_of(model_, conservation_laws(model_)), is_finite))
    return std::nullopt;
  Model halting = model_;
  if (traits_of(method).is_exact) method = Method::tau;
  halt(halting, {.method = method});
  if (missed_equality(halting, {.method = method})) return std::nullopt;  // such runs would prove nothing
  const std::optional<int> species = species_growing_without_bound(halting, method);
  if (!species) return std::nullopt;
  return fmt::format("in some runs the count of '{}' explodes instead, past what can be counted (the limit is 2^53)",
                     model_.species[*species].name);
}

void StopConditions::reject_at_start(std::optional<std::size_t> goal) const {
  if (!goal) return;
  const Quantity& condition = conditions_[*goal];
  throw InputError(fmt::format("{}: '{}' already holds in the initial state ({}); start elsewhere with `set`"_message,
                               condition.place, condition.name,
                               model_.describe_state(model_.initial_state(), {&condition.node, 1})));
}

void StopConditions::reject_as_endless(const std::string& evidence) const {
  throw InputError(describe_endless(evidence));
}

std::string StopConditions::describe_endless(const std::string& evidence) const {
  return fmt::format(
      "`to`: {} may never be reached, so the mean time is infinite: {}. Name that other end with `before`, for the probability of each and the time until either"_message,
      text(), evidence);
}

}  // namespace shoal
