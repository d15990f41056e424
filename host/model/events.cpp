#include "host/model/events.hpp"

#include <fmt/format.h>

#include <cmath>

#include "shoal/error.hpp"

namespace shoal {
namespace {

Evaluator conditions_of(const Model& model, std::span<const NodeId> goals) {
  std::vector<NodeId> conditions;
  for (const Event& event : model.events) conditions.push_back(event.condition);
  conditions.insert(conditions.end(), goals.begin(), goals.end());
  return {model.graph, conditions};
}

}  // namespace

Events::Events(const Model& model, Counts counts, std::span<const NodeId> goals)
    : model_(model), counts_(counts), conditions_(conditions_of(model, goals)) {
  for (const Event& event : model.events) {
    std::vector<NodeId> values;
    for (const Assignment& assignment : event.assignments) values.push_back(assignment.value);
    assignments_.emplace_back(model.graph, values);
  }
}

std::vector<bool> Events::held_at_start() const {
  std::vector<bool> held;
  for (const Event& event : model_.events) held.push_back(!event.at_start);
  return held;
}

std::vector<bool> Events::holding(std::span<const double> state, double time) {
  std::vector<bool> held;
  if (model_.events.empty()) return held;
  for (const double condition : conditions_(state, time).first(model_.events.size())) held.push_back(condition != 0);
  return held;
}

std::optional<std::size_t> Events::settle(std::span<double> state, std::vector<bool>& held, double time,
                                          const std::function<void(std::size_t)>& before) {
  constexpr int longest_cascade = 1000;
  for (int round = 0; round < longest_cascade; ++round) {
    const std::span conditions = conditions_(state, time);
    for (std::size_t k = held.size(); k < conditions.size(); ++k) {
      if (conditions[k] != 0) return k - held.size();
    }
    bool has_fired = false;
    for (std::size_t event = 0; event < held.size(); ++event) {
      if (conditions[event] != 0 && !held[event]) {
        if (before) before(event);
        assign(event, state, time);
        has_fired = true;
      }
      held[event] = conditions[event] != 0;
    }
    if (!has_fired) return std::nullopt;
  }
  throw ComputationError(fmt::format("{}: the events set each other off without end in the state {}", model_.source,
                                     model_.describe_state(state)));
}

void Events::assign(std::size_t event, std::span<double> state, double time) {
  const std::span values = assignments_[event](state, time);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Assignment& assignment = model_.events[event].assignments[k];
    const bool is_count = counts_ == Counts::whole && model_.is_count(assignment.target);
    const double value = is_count ? as_whole(values[k]).value_or(-1) : values[k];
    if (!std::isfinite(value) || (is_count && value < 0)) {
      throw ComputationError(fmt::format("{}: the event sets '{}' to {} in the state {}, but it must be {}",
                                         assignment.place, model_.state_entry(assignment.target).name, values[k],
                                         model_.describe_state(state), is_count ? "a whole count" : "a finite number"));
    }
    state[assignment.target] = value;
  }
}

}  // namespace shoal
