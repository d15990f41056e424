#include "host/master/moves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/obstacles.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

Evaluator rates_of(const Model& model) {
  const std::vector<std::string> obstacles = obstacles_to_simulation(model, Counts::whole);
  if (!obstacles.empty()) throw InputError(obstacles.front());
  Graph graph = model.graph;
  std::vector<NodeId> rates;
  for (const Reaction& reaction : model.reactions)
    rates.push_back(propensity(graph, model, reaction, Counts::whole).id);
  return {graph, rates};
}

Evaluator conditions_of(const Model& model, std::span<const NodeId> goals) {
  std::vector<NodeId> conditions;
  for (const Event& event : model.events) conditions.push_back(event.condition);
  conditions.insert(conditions.end(), goals.begin(), goals.end());
  return {model.graph, conditions};
}

}  // namespace

Moves::Moves(const Model& model, std::span<const NodeId> goals)
    : model_(model), rates_(rates_of(model)), conditions_(conditions_of(model, goals)) {
  for (const Event& event : model.events) {
    std::vector<NodeId> values;
    for (const Assignment& assignment : event.assignments) values.push_back(assignment.value);
    assignments_.emplace_back(model.graph, values);
  }
}

Move Moves::start() {
  next_ = model_.initial_state();
  std::vector<bool> held;
  for (const Event& event : model_.events) held.push_back(!event.at_start);
  const std::optional<std::size_t> goal = settle(std::move(held));
  return {.state = next_, .rate = 0, .goal = goal};
}

std::span<const double> Moves::checked_rates(std::span<const double> state) {
  const std::span rates = rates_(state);
  const auto bad = std::ranges::find_if(rates, [](double rate) { return !(rate >= 0) || std::isinf(rate); });
  if (bad == rates.end()) return rates;
  const Reaction& reaction = model_.reactions[bad - rates.begin()];
  throw ComputationError(fmt::format(
      "{}: the propensity of {} is {} in the state {}, which the process can reach; if it should be zero there, use "
      "max(0, ...) or if(...)",
      reaction.place, reaction.label(), describe_bad_rate(*bad), model_.describe_state(state, {&reaction.law, 1})));
}

double Moves::total_rate(std::span<const double> state) {
  const std::span rates = checked_rates(state);
  return std::accumulate(rates.begin(), rates.end(), 0.0);
}

void Moves::for_each(std::span<const double> state, const std::function<void(const Move&)>& visit) {
  std::vector<bool> held;
  if (!model_.events.empty()) {
    for (const double condition : conditions_(state).first(model_.events.size())) held.push_back(condition != 0);
  }
  const std::span rates = checked_rates(state);
  for (std::size_t j = 0; j < rates.size(); ++j) {
    if (rates[j] == 0) continue;
    next_.assign(state.begin(), state.end());
    for (const auto& [species, amount] : model_.reactions[j].change) next_[species] += amount;
    const std::optional<std::size_t> goal = settle(held);
    visit({.state = next_, .rate = rates[j], .goal = goal});
  }
}

std::optional<std::size_t> Moves::settle(std::vector<bool> held) {
  constexpr int longest_cascade = 1000;
  for (int round = 0; round < longest_cascade; ++round) {
    const std::span conditions = conditions_(next_);
    for (std::size_t k = held.size(); k < conditions.size(); ++k) {
      if (conditions[k] != 0) return k - held.size();
    }
    bool has_fired = false;
    for (std::size_t event = 0; event < held.size(); ++event) {
      if (conditions[event] != 0 && !held[event]) {
        assign(event);
        has_fired = true;
      }
      held[event] = conditions[event] != 0;
    }
    if (!has_fired) return std::nullopt;
  }
  throw ComputationError(fmt::format("{}: the events set each other off without end in the state {}", model_.source,
                                     model_.describe_state(next_)));
}

void Moves::assign(std::size_t event) {
  const std::span values = assignments_[event](next_);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Assignment& assignment = model_.events[event].assignments[k];
    const bool is_count = static_cast<std::size_t>(assignment.target) < model_.species.size();
    const double value = is_count ? as_whole(values[k]).value_or(-1) : values[k];
    if (!std::isfinite(value) || (is_count && value < 0)) {
      throw ComputationError(fmt::format("{}: the event sets '{}' to {} in the state {}, but it must be {}",
                                         assignment.place, model_.state_entry(assignment.target).name, values[k],
                                         model_.describe_state(next_), is_count ? "a whole count" : "a finite number"));
    }
    next_[assignment.target] = value;
  }
}

}  // namespace shoal
