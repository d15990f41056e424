#include "host/analysis/meanfield/resets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/model/expression/derivative.hpp"
#include "host/model/expression/interval.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

void check_for_averaging(const Transitions& transitions, const Event& event) {
  std::vector<NodeId> formulas{event.condition};
  for (const Assignment& assignment : event.assignments)
    formulas.insert(formulas.end(), {assignment.value, transitions.model.state_entry(assignment.target).node});
  for (const int entry : transitions.graph.entries_read(formulas)) {
    if (!std::ranges::binary_search(transitions.fast, entry)) continue;
    throw InputError(fmt::format(R"({}: the event reads or sets '{}', which is averaged over; take it out of "fast")",
                                 event.place, transitions.model.species[entry].name));
  }
}

/// The moments pass exactly through an affine map at a time that is certain, and through nothing else.
void check_for_moments(const Transitions& transitions) {
  const std::vector<bool> reads_species = reading_species(transitions.graph, transitions.model);
  const std::vector<bool> affine = affine_nodes(transitions.graph, transitions.model, reads_species);
  const auto refuse = [](const std::string& place, std::string_view cause) {
    throw InputError(fmt::format(
        R"({}: {}, which the corrections cannot follow; use `order 0` or "shoal simulate")"_message, place, cause));
  };
  for (const Event& event : transitions.model.events) {
    if (reads_species[event.condition])
      refuse(event.place, "the condition reads a species, so the event comes at a random time");
    for (const auto& [target, value, place, error] : event.assignments) {
      if (target >= transitions.species() && reads_species[value])
        refuse(place, "the event gives a parameter a random value");
      if (!affine[value]) refuse(place, "the new count is not a linear formula of the species");
    }
  }
}

}  // namespace

Resets::Resets(Transitions& transitions, int order, const Timetable& timetable, std::span<const DrawNoise> noises)
    : model_(transitions.model),
      timetable_(timetable),
      events_(model_, Counts::real, {}, &timetable),
      held_(events_.held_at_start()),
      comparisons_(transitions.graph, find_comparisons(transitions)) {
  if (order > 0 && !model_.events.empty()) check_for_moments(transitions);
  for (const DrawNoise& noise : noises) noises_.emplace_back(noise, Evaluator(transitions.graph, noise.formulas));
  Differentiator differentiator(transitions.graph);
  for (const Event& event : model_.events) {
    check_for_averaging(transitions, event);
    if (order == 0) continue;
    std::vector<std::pair<int, int>> places;
    std::vector<NodeId> values;
    for (const Assignment& assignment : event.assignments) {
      for (const auto& [entry, slope] : differentiator.gradient(assignment.value)) {
        if (std::max(assignment.target, entry) >= transitions.species()) continue;
        places.emplace_back(assignment.target, entry);
        values.push_back(slope.id);
      }
    }
    slopes_.push_back({std::move(places), Evaluator(transitions.graph, values)});
  }
}

std::vector<NodeId> Resets::find_comparisons(Transitions& transitions) {
  Graph& graph = transitions.graph;
  const std::vector<bool> reads_species = reading_species(graph, model_);
  std::vector<NodeId> found;
  for (const Event& event : model_.events) {
    bool tests_equality = false;
    for (const NodeId id : model_.graph.reachable({&event.condition, 1})) {
      const Term term{&graph, id};
      const Op op = term.node().op;
      if (!reads_species[id]) continue;
      if (id == event.condition) found.push_back((!term).id);
      if (has_steps(op)) found.push_back(op == Op::mod ? apply(Op::floor, term.operand(0) / term.operand(1)).id : id);
      tests_equality = tests_equality || (op == Op::equal && !has_steps(term.operand(0).node().op) &&
                                          !has_steps(term.operand(1).node().op));
    }
    if (!tests_equality) continue;
    warnings_.push_back(
        fmt::format("{}: the condition tests for equality, but the mean field may pass a count without ever equalling "
                    "it; write <= or >=",
                    event.place));
  }
  return found;
}

bool Resets::is_quiet(const Snapshot& snapshot) {
  return std::ranges::equal(seen_, comparisons_(snapshot.state, snapshot.time),
                            [](double a, double b) { return !(a < b || b < a); });
}

bool Resets::settle(Snapshot& snapshot) {
  bool has_fired = false;
  if (settled_until_ < 0) add_noise(std::nullopt, snapshot);
  const std::vector<Firing> due = timetable_.between(std::exchange(settled_until_, snapshot.time), snapshot.time);
  events_.settle(snapshot.state, held_, snapshot.time, due, [&](std::size_t event) {
    has_fired = true;
    if (!snapshot.moments.empty()) map_moments(event, snapshot);
    add_noise(event, snapshot);
  });
  const std::span values = comparisons_(snapshot.state, snapshot.time);
  seen_.assign(values.begin(), values.end());
  return has_fired;
}

void Resets::add_noise(std::optional<std::size_t> event, Snapshot& snapshot) {
  for (auto& [noise, formulas] : noises_) {
    if (noise.event != event) continue;
    const std::span values = formulas(snapshot.state, snapshot.time);
    for (std::size_t i = 0; i < noise.targets.size(); ++i) {
      for (std::size_t k = 0; k < noise.targets.size(); ++k)
        snapshot.moments[part::w](noise.targets[i], noise.targets[k]) += values[i] * values[k] * values.back();
    }
  }
}

void Resets::map_moments(std::size_t event, Snapshot& snapshot) {
  const Index species = std::ssize(model_.species);
  MatrixXd dense = MatrixXd::Identity(species, species);
  for (const Assignment& assignment : model_.events[event].assignments) {
    if (assignment.target < species) dense(assignment.target, assignment.target) = 0;
  }
  auto& [places, slopes] = slopes_[event];
  const std::span values = slopes(snapshot.state, snapshot.time);
  for (std::size_t k = 0; k < places.size(); ++k) dense(places[k].first, places[k].second) = values[k];
  const SparseRows map = sparse_of(dense);
  for (std::size_t which = 0; which < snapshot.moments.size(); ++which)
    snapshot.moments[which] = on_each_index(snapshot.moments[which], part::ranks.at(which), map);
}

}  // namespace shoal
