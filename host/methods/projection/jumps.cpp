#include "host/methods/projection/jumps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/checks/obstacles.hpp"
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

}  // namespace

JumpEnumerator::JumpEnumerator(const Model& model, std::span<const NodeId> goals)
    : model_(model), rates_(rates_of(model)), timetable_(model), events_(model, Counts::whole, goals, &timetable_) {}

Move JumpEnumerator::start(std::vector<double> initial) {
  next_ = std::move(initial);
  std::vector<bool> held = events_.held_at_start();
  const std::optional<std::size_t> goal = events_.settle(next_, held, 0, timetable_.between(-1, 0));
  return {.state = next_, .rate = 0, .goal = goal};
}

std::span<const double> JumpEnumerator::across(std::span<const double> state, double before, double after) {
  next_.assign(state.begin(), state.end());
  std::vector<bool> held = events_.holding(state, before);
  events_.settle(next_, held, after, timetable_.between(before, after));
  return next_;
}

std::span<const double> JumpEnumerator::checked_rates(std::span<const double> state) {
  const std::span rates = rates_(state, time_);
  const auto bad = std::ranges::find_if(rates, [](double rate) { return !(rate >= 0) || std::isinf(rate); });
  if (bad == rates.end()) return rates;
  const Reaction& reaction = model_.reactions[bad - rates.begin()];
  throw ComputationError(fmt::format(
      "{}: the propensity of {} is {} in the state {}{}, which the process can reach; if it should be zero there, use "
      "max(0, ...) or if(...)",
      reaction.place, reaction.label(), describe_bad_rate(*bad), model_.describe_state(state, {&reaction.law, 1}),
      model_.graph[reaction.law].reads_time ? fmt::format(" at t = {:.9g}", time_) : ""));
}

double JumpEnumerator::total_rate(std::span<const double> state) {
  const std::span rates = checked_rates(state);
  return std::accumulate(rates.begin(), rates.end(), 0.0);
}

void JumpEnumerator::for_each(std::span<const double> state, const std::function<void(const Move&)>& visit) {
  const std::vector<bool> before = events_.holding(state, time_);
  const std::span rates = checked_rates(state);
  for (std::size_t j = 0; j < rates.size(); ++j) {
    if (rates[j] == 0) continue;
    next_.assign(state.begin(), state.end());
    for (const auto& [species, amount] : model_.reactions[j].change) next_[species] += amount;
    std::vector<bool> held = before;
    const std::optional<std::size_t> goal = events_.settle(next_, held, time_);
    visit({.state = next_, .rate = rates[j], .goal = goal});
  }
}

}  // namespace shoal
