#include "host/methods/projection/jumps.hpp"

#include "host/model/checks/obstacles.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

Evaluator rates_of(const Model& model, Counts counts) {
  const std::vector<std::string> obstacles = obstacles_to_simulation(model, counts);
  if (!obstacles.empty()) throw InputError(obstacles.front());
  return propensities_of(model, counts);
}

}  // namespace

JumpEnumerator::JumpEnumerator(const Model& model, std::span<const NodeId> goals, const std::optional<Lattice>& lattice)
    : model_(model),
      rates_(rates_of(model, lattice ? Counts::real : Counts::whole)),
      timetable_(model),
      events_(model, lattice ? Counts::real : Counts::whole, goals, &timetable_) {
  if (lattice) diffusion_.emplace(model, *lattice, goals);
}

Move JumpEnumerator::start(std::vector<double> initial) {
  next_ = std::move(initial);
  std::vector<bool> held = events_.held_at_start();
  const std::optional<std::size_t> goal = events_.settle(next_, held, 0, timetable_.between(-1, 0));
  if (diffusion_) diffusion_->snap(next_);
  return {.state = next_, .rate = 0, .goal = goal};
}

std::span<const double> JumpEnumerator::across(std::span<const double> state, double before, double after) {
  next_.assign(state.begin(), state.end());
  std::vector<bool> held = events_.holding(state, before);
  events_.settle(next_, held, after, timetable_.between(before, after));
  return next_;
}

void JumpEnumerator::for_each(std::span<const double> state, const std::function<void(const Move&)>& visit) {
  if (diffusion_) {
    diffusion_->for_each(state, time_, visit);
    return;
  }
  const std::vector<bool> before = events_.holding(state, time_);
  const std::span rates = rates_(state, time_);
  check_propensities(model_, rates, state, time_);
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
