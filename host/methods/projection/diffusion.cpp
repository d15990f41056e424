#include "host/methods/projection/diffusion.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

#include "host/model/reactions/conservation.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

constexpr double finest_share = 0x1p-20;

/// The rate of a jump, over that which it would have with no drift. `peclet` is its length times the drift along it,
/// over the variance.
double drift_factor(double peclet, Fitting fitting) {
  if (fitting == Fitting::variance) return std::max(1.0, std::abs(peclet)) + peclet;
  return peclet == 0 ? 1 : -2 * peclet / std::expm1(-2 * peclet);
}

}  // namespace

LatticeDiffusion::LatticeDiffusion(const Model& model, const Lattice& lattice, std::span<const NodeId> goals)
    : model_(model),
      spacing_(lattice.spacing),
      fitting_(lattice.fitting),
      walls_(model.species.size(), std::numeric_limits<double>::infinity()),
      free_(free_species(model)),
      headings_(model),
      directions_(headings_.directions.size()),
      lasting_(model.species.size()),
      propensities_(propensities_of(model, Counts::real)),
      goals_(model.graph, goals) {
  for (const Bound& wall : lattice.walls) walls_[model.species_number(wall.species, "`bound`"_message)] = wall.count;
  for (const auto& [change, number] : headings_.directions) directions_[number].change = change;
  for (int j = 0; j < std::ssize(model.reactions); ++j) {
    for (const Amount& change : model.reactions[j].change) {
      if (!stops_without(model, model.reactions[j], change.species)) lasting_[change.species].push_back(j);
    }
  }
}

void LatticeDiffusion::snap(std::span<double> state) const {
  const double unit = finest_share * spacing_;
  for (double& count : state.first(walls_.size())) count = std::max(0.0, std::round(count / unit) * unit);
}

// As in the stepper, a rate such as A (A - 1) may dip below zero between whole counts, and is then taken as zero.
void LatticeDiffusion::find_rates(std::span<const double> state, double time) {
  const std::span found = propensities_(state, time);
  rates_.assign(found.begin(), found.end());
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    for (const double side : {1, -1}) {
      if (!(rates_[j] < 0)) break;
      std::vector<double> whole(state.begin(), state.end());
      for (std::size_t i = 0; i < walls_.size(); ++i) whole[i] = side * std::floor(side * whole[i]);
      if (propensities_(whole, time)[j] >= 0) rates_[j] = 0;
    }
  }
  check_propensities(model_, rates_, state, time);
}

bool LatticeDiffusion::has_noise_at_zero(int species) const {
  return std::ranges::any_of(lasting_[species], [&](int j) { return rates_[j] > 0; });
}

// With more directions than dimensions, flows round a cycle cancel, and would only blur a coarse lattice. The same
// drift b is made of the least flows, which are each direction's variance times its part of D^-1 b.
void LatticeDiffusion::share_out_drift() {
  using Vector = Eigen::Vector3d;
  const auto in_free_species = [&](const Direction& direction) {
    Vector vector = Vector::Zero();
    for (const auto& [species, count] : direction.change) {
      if (const auto found = std::ranges::find(free_, species); found != free_.end())
        vector[found - free_.begin()] = count;
    }
    return vector;
  };
  Eigen::Matrix3d diffusion = Eigen::Matrix3d::Zero();
  Vector drift = Vector::Zero();
  for (const Direction& direction : directions_) {
    const Vector along = in_free_species(direction);
    diffusion += direction.variance * along * along.transpose();
    drift += direction.drift * along;
  }
  diffusion.diagonal() *= 1 + 1e-12;  // at a boundary it may be singular
  const Vector force = diffusion.ldlt().solve(drift);
  for (Direction& direction : directions_) direction.drift = direction.variance * in_free_species(direction).dot(force);
}

void LatticeDiffusion::land(std::span<const double> state, const Direction& direction, double length) {
  next_.assign(state.begin(), state.end());
  for (const auto& [species, count] : direction.change) next_[species] += length * count;
  snap(next_);
}

std::optional<std::size_t> LatticeDiffusion::goal_at_next() {
  const std::span values = goals_(next_);
  const auto found = std::ranges::find_if(values, [](double value) { return value != 0; });
  return found == values.end() ? std::nullopt : std::optional<std::size_t>(found - values.begin());
}

// A step ends early at a goal, at a wall, and at a count of zero. It stops at a zero where the noise does.
LatticeDiffusion::Step LatticeDiffusion::step_along(std::span<const double> state, const Direction& direction,
                                                    double sign) {
  Step step;
  for (const auto& [species, count] : direction.change) {
    const double change = sign * spacing_ * count;
    const double room = (change < 0 ? state[species] : walls_[species] - state[species]) / std::abs(change);
    if (room < step.share) step = {.share = room, .is_reflected = change > 0 || has_noise_at_zero(species)};
  }
  if (step.share <= 0) return {.share = 0, .is_reflected = true};
  land(state, direction, sign * spacing_ * step.share);
  step.goal = goal_at_next();
  if (!step.goal) return step;
  step.is_reflected = false;
  for (double short_of = 0; step.share - short_of > 2 * finest_share;) {
    const double middle = (short_of + step.share) / 2;
    land(state, direction, sign * spacing_ * middle);
    const std::optional<std::size_t> goal = goal_at_next();
    (goal ? step.share : short_of) = middle;
    if (goal) step.goal = goal;
  }
  return step;
}

void LatticeDiffusion::find_directions(std::span<const double> state, double time) {
  find_rates(state, time);
  // A cell at a reflecting zero stands for the counts just above it, where reactants are not missing.
  next_.assign(state.begin(), state.end());
  for (int i = 0; i < std::ssize(walls_); ++i) {
    if (next_[i] == 0 && has_noise_at_zero(i)) next_[i] = finest_share * finest_share * spacing_;
  }
  if (!std::ranges::equal(next_, state)) find_rates(next_, time);

  for (Direction& direction : directions_) direction.drift = direction.variance = 0;
  for (std::size_t j = 0; j < rates_.size(); ++j) {
    const auto [number, is_backward] = headings_.by_reaction[j];
    directions_[number].drift += is_backward ? -rates_[j] : rates_[j];
    directions_[number].variance += rates_[j];
  }
  if (directions_.size() > free_.size()) share_out_drift();
}

void LatticeDiffusion::for_each(std::span<const double> state, double time,
                                const std::function<void(const Move&)>& visit) {
  find_directions(state, time);
  for (const Direction& direction : directions_) {
    if (direction.variance == 0 || direction.change.empty()) continue;
    const std::array steps{step_along(state, direction, 1), step_along(state, direction, -1)};
    for (const std::size_t side : {0, 1}) {
      const Step& step = steps[side];
      if (step.is_reflected) continue;
      // The rate is a flux through a face, over the width of the cell. The cell reaches to a wall behind it.
      const double width = spacing_ * (steps[1 - side].is_reflected ? 0.5 + steps[1 - side].share : 1);
      const double length = (side == 0 ? spacing_ : -spacing_) * step.share;
      const double rate = direction.variance / (2 * std::abs(length) * width) *
                          drift_factor(length * direction.drift / direction.variance, fitting_);
      land(state, direction, length);
      if (rate > 0) visit({.state = next_, .rate = rate, .goal = step.goal});
    }
  }
}

}  // namespace shoal
