#include "host/model/stepping/forward.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "host/numerics/statistics/draws.hpp"
#include "host/support/message.hpp"
#include "kernels/random/discrete.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {

Forward::Forward(const Dynamics& dynamics)
    : dynamics_(dynamics),
      chooser_(dynamics),
      counts_(dynamics.states),
      next_counts_(dynamics.states),
      sums_(dynamics.sums()) {}

Ending Forward::attempt(Stream& stream, Limit limit) {
  trajectory_.clear();
  turn_over();
  Ending ending = start(stream, limit);
  for (int time = 0; time < dynamics_.steps && ending == Ending::complete; ++time) {
    turn_over();
    ending = step(time, stream, limit);
  }
  if (ending != Ending::complete) return ending;
  turn_over();
  for (const int state : occupied_) trajectory_.push_back({dynamics_.steps, state, std::nullopt, counts_[state]});
  return ending;
}

std::uint64_t Forward::run(Stream& stream, const Poll& poll) {
  constexpr std::uint64_t most_tries = 100'000;
  const Model& model = dynamics_.model;
  for (std::uint64_t tries = 1; tries <= most_tries; ++tries) {
    poll();
    const Ending ending = attempt(stream, dynamics_.rules.limit);
    if (ending == Ending::complete) return tries;
    if (ending == Ending::invalid) reject();
    if (ending == Ending::exploded) {
      throw ComputationError(fmt::format("{} has too many agents at the time {}; the limit is {} in a state",
                                         model.species[stopped_state_].name, stopped_time_ + 1, most_in_state));
    }
  }
  throw ComputationError(
      fmt::format("{} runs in a row broke the limit of one agent for each {}; take fewer steps or fewer agents, or "
                  "lift it with `limit none`"_message,
                  most_tries, dynamics_.rules.limit == Limit::state ? "state" : "state and action"));
}

Ending Forward::start(Stream& stream, Limit limit) {
  for (int state = 0; state < dynamics_.states; ++state) {
    const AgentState& prior = dynamics_.rules.states[state];
    const int count =
        static_cast<int>(prior.is_poisson ? kernels::poisson(stream, prior.mean) : prior.mean + stream.uniform());
    if (count == 0) continue;
    if (const Ending ending = arrive(state, count, limit); ending != Ending::complete) return ending;
  }
  return Ending::complete;
}

Ending Forward::step(int time, Stream& stream, Limit limit) {
  stopped_time_ = time;
  for (const int state : occupied_) {
    const Choice& choice = chooser_(time, state, sums_.data());
    stopped_state_ = state;
    if (!choice.is_valid) return Ending::invalid;
    if (watcher) watcher(state, choice);
    if (const Ending ending = choose(time, state, choice.probabilities, stream, limit); ending != Ending::complete)
      return ending;
  }
  return Ending::complete;
}

// Several agents share out the actions by one binomial draw after another.
Ending Forward::choose(int time, int state, std::span<const double> probabilities, Stream& stream, Limit limit) {
  int action = dynamics_.first_action[state];
  int left = counts_[state];
  if (left == 1)
    return act(time, state, action + static_cast<int>(position_among(probabilities, stream.uniform())), 1, limit);
  for (; left > 0; ++action, probabilities = probabilities.subspan(1)) {
    const double share = probabilities.front() / std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    const auto count = static_cast<int>(kernels::binomial(stream, static_cast<double>(left), share));
    if (count == 0) continue;
    left -= count;
    if (const Ending ending = act(time, state, action, count, limit); ending != Ending::complete) return ending;
  }
  return Ending::complete;
}

Ending Forward::act(int time, int state, int action, int count, Limit limit) {
  if (limit == Limit::action && count > 1) return Ending::over_limit;
  trajectory_.push_back({time, state, action, count});
  actions_taken_ += count;
  for (const int result : dynamics_.results[action]) {
    if (const Ending ending = arrive(result, count, limit); ending != Ending::complete) return ending;
  }
  return Ending::complete;
}

Ending Forward::arrive(int state, int count, Limit limit) {
  if (next_counts_[state] == 0) next_occupied_.push_back(state);
  next_counts_[state] += count;
  stopped_state_ = state;
  if (limit == Limit::state && next_counts_[state] > 1) return Ending::over_limit;
  return next_counts_[state] > most_in_state ? Ending::exploded : Ending::complete;
}

void Forward::turn_over() {
  for (const int state : occupied_) {
    counts_[state] = 0;
    for (const int sum : dynamics_.feeds[state]) sums_[sum] = 0;
  }
  occupied_.clear();
  counts_.swap(next_counts_);
  occupied_.swap(next_occupied_);
  std::ranges::sort(occupied_);
  for (const int state : occupied_) {
    for (const int sum : dynamics_.feeds[state]) sums_[sum] += counts_[state];
  }
}

void for_each_time(const Dynamics& dynamics, const Trajectory& trajectory,
                   const std::function<void(int, std::span<const double>)>& visit) {
  std::vector<double> counts(dynamics.states + dynamics.actions);
  auto next = trajectory.begin();
  auto before = next;
  for (int time = 0; time <= dynamics.steps; ++time) {
    const auto first = next;
    for (; next != trajectory.end() && next->time == time; ++next) counts[next->state] += next->count;
    visit(time, counts);
    for (const ActionCount& taken : std::span(std::exchange(before, first), first))
      counts[dynamics.states + taken.action.value_or(0)] = 0;
    for (const ActionCount& taken : std::span(first, next)) {
      counts[taken.state] = 0;
      if (taken.action) counts[dynamics.states + *taken.action] = taken.count;
    }
  }
}

}  // namespace shoal::abm
