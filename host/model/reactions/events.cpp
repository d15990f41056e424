#include "host/model/reactions/events.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <utility>

#include "shoal/error.hpp"

namespace shoal {
namespace {

std::vector<int> tested_events(const Model& model, const Timetable* timetable) {
  if (timetable != nullptr) return timetable->watched();
  std::vector<int> all(model.events.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Evaluator conditions_of(const Model& model, std::span<const int> events, std::span<const NodeId> goals) {
  std::vector<NodeId> conditions;
  for (const int event : events) conditions.push_back(model.events[event].condition);
  conditions.insert(conditions.end(), goals.begin(), goals.end());
  return {model.graph, conditions};
}

}  // namespace

std::string describe_error(const Model& model, const Assignment& assignment, std::span<const double> state,
                           double time) {
  return fmt::format("{}: {} (at t = {:.9g}, in the state {})", assignment.place, assignment.error,
                     time + model.initial_time, model.describe_state(state));
}

Events::Events(const Model& model, Counts counts, std::span<const NodeId> goals, const Timetable* timetable)
    : model_(model),
      counts_(counts),
      tested_(tested_events(model, timetable)),
      conditions_(conditions_of(model, tested_, goals)) {
  for (const Event& event : model.events) {
    std::vector<NodeId> values;
    for (const Assignment& assignment : event.assignments) values.push_back(assignment.value);
    assignments_.emplace_back(model.graph, values);
  }
}

std::vector<bool> Events::held_at_start() const {
  std::vector<bool> held;
  for (const int event : tested_) held.push_back(!model_.events[event].at_start);
  return held;
}

std::vector<bool> Events::holding(std::span<const double> state, double time) {
  std::vector<bool> held;
  if (tested_.empty()) return held;
  for (const double condition : conditions_(state, time).first(tested_.size())) held.push_back(condition != 0);
  return held;
}

std::optional<std::size_t> Events::settle(std::span<double> state, std::vector<bool>& held, double time,
                                          std::span<const Firing> due, const std::function<void(std::size_t)>& before) {
  constexpr int longest_cascade = 1000;
  for (int round = 0; round < longest_cascade; ++round) {
    const std::span conditions = conditions_(state, time);
    for (std::size_t k = held.size(); k < conditions.size(); ++k) {
      if (conditions[k] != 0) return k - held.size();
    }
    bool has_fired = false;
    const auto fire = [&](int event) {
      if (before) before(event);
      assign(event, state, time);
      has_fired = true;
    };
    for (std::size_t k = 0; k < held.size(); ++k) {
      for (; !due.empty() && due.front().event < tested_[k]; due = due.subspan(1)) fire(due.front().event);
      if (conditions[k] != 0 && !held[k]) fire(tested_[k]);
      held[k] = conditions[k] != 0;
    }
    for (const Firing& firing : std::exchange(due, {})) fire(firing.event);
    if (!has_fired) return std::nullopt;
  }
  throw ComputationError(fmt::format("{}: the events set each other off without end in the state {}", model_.source,
                                     model_.describe_state(state)));
}

void Events::assign(std::size_t event, std::span<double> state, double time) {
  const std::span values = assignments_[event](state, time, sampler_);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Assignment& assignment = model_.events[event].assignments[k];
    if (!assignment.error.empty()) throw ComputationError(describe_error(model_, assignment, state, time));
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
