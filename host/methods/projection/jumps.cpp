#include "host/methods/projection/jumps.hpp"

#include <fmt/format.h>

#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

Evaluator rates_of(const Model& model, Counts counts) {
  const std::vector<std::string> obstacles = obstacles_to_simulation(model, counts);
  if (!obstacles.empty()) throw InputError(obstacles.front());
  refuse(model, beyond_master, "the master equation", "simulation");
  if (const std::optional<std::string> draw = first_continuous_draw(model))
    throw InputError(*draw + ", which the master equation cannot list; use simulation, or a discrete distribution");
  return propensities_of(model, counts);
}

/// Throws ComputationError unless the value is a count.
double drawn_count(double value, const std::string& place, const std::string& species) {
  const double count = as_whole(value).value_or(-1);
  if (count >= 0) return count;
  throw ComputationError(fmt::format(
      "{}: the count of '{}' can be drawn as {}, but it must be a whole number from 0 up", place, species, value));
}

}  // namespace

JumpEnumerator::JumpEnumerator(const Model& model, std::span<const NodeId> goals, const std::optional<Lattice>& lattice)
    : model_(model),
      rates_(rates_of(model, lattice ? Counts::real : Counts::whole)),
      timetable_(model),
      outcomes_(std::make_unique<Outcomes>(model.source)),
      events_(model, lattice ? Counts::real : Counts::whole, goals, &timetable_) {
  events_.draw_with(outcomes_->sampler);
  if (lattice) diffusion_.emplace(model, *lattice, goals);
  for (const Reaction& reaction : model.reactions) {
    std::vector<NodeId> sizes;
    for (const Burst& burst : reaction.bursts) sizes.push_back(burst.size);
    burst_sizes_.emplace_back();
    if (!sizes.empty()) burst_sizes_.back().emplace(model.graph, sizes);
  }
}

void JumpEnumerator::for_each_start(const Visit& visit) {
  std::vector<NodeId> formulas;
  for (const Assignment& drawn : model_.drawn_start) formulas.push_back(drawn.value);
  Evaluator drawn_values(model_.graph, formulas);
  const std::vector<double> usual = model_.initial_state();
  outcomes_->for_each([&] {
    std::vector<double> state = usual;
    const std::span values = drawn_values(usual, 0, &outcomes_->sampler);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto& [target, value, place, error] = model_.drawn_start[k];
      state[target] = model_.is_count(target) ? drawn_count(values[k], place, model_.species[target].name) : values[k];
    }
    Move move = start(std::move(state));
    move.rate = outcomes_->probability();
    visit(move);
  });
}

Move JumpEnumerator::start(std::vector<double> initial) {
  next_ = std::move(initial);
  std::vector<bool> held = events_.held_at_start();
  const std::optional<std::size_t> goal = events_.settle(next_, held, 0, timetable_.between(-1, 0));
  if (diffusion_) diffusion_->snap(next_);
  return {.state = next_, .rate = 0, .goal = goal};
}

void JumpEnumerator::across(std::span<const double> state, double before, double after, const Visit& visit) {
  const std::vector<Firing> due = timetable_.between(before, after);
  outcomes_->for_each([&] {
    next_.assign(state.begin(), state.end());
    std::vector<bool> held = events_.holding(state, before);
    events_.settle(next_, held, after, due);
    visit({.state = next_, .rate = outcomes_->probability(), .goal = std::nullopt});
  });
}

void JumpEnumerator::add_bursts(std::size_t reaction, std::span<const double> state) {
  std::optional<Evaluator>& sizes = burst_sizes_[reaction];
  if (!sizes) return;
  const Reaction& own = model_.reactions[reaction];
  const std::span values = (*sizes)(state, time_, &outcomes_->sampler);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const int species = own.bursts[k].species;
    next_[species] += drawn_count(values[k], own.place, model_.species[species].name);
  }
}

void JumpEnumerator::for_each(std::span<const double> state, const Visit& visit) {
  if (diffusion_) {
    diffusion_->for_each(state, time_, visit);
    return;
  }
  const std::vector<bool> before = events_.holding(state, time_);
  const std::span rates = rates_(state, time_);
  check_propensities(model_, rates, state, time_);
  for (std::size_t j = 0; j < rates.size(); ++j) {
    if (rates[j] == 0) continue;
    outcomes_->for_each([&] {
      next_.assign(state.begin(), state.end());
      add_bursts(j, state);
      for (const auto& [species, amount] : model_.reactions[j].change) next_[species] += amount;
      std::vector<bool> held = before;
      const std::optional<std::size_t> goal = events_.settle(next_, held, time_);
      visit({.state = next_, .rate = rates[j] * outcomes_->probability(), .goal = goal});
    });
  }
}

}  // namespace shoal
