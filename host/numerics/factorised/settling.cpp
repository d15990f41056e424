// How the sweeps follow each other. smoother.cpp has the rest of Smoother.
#include <algorithm>
#include <cmath>
#include <limits>

#include "host/numerics/factorised/prediction.hpp"
#include "host/numerics/factorised/smoother.hpp"

namespace shoal::factorised {

void Smoother::predict(System& system, const Smoother& coarser, const Smoother& coarsest) {
  bool has_changed = false;
  for (std::size_t stop = 0; stop < stages_.size(); ++stop)
    has_changed |= predict_coefficients(stages_[stop], coarser.stages_[stop], coarsest.stages_[stop]);
  if (has_changed) pass_backward(system, Pass::held, nullptr);
}

bool Smoother::sweep_plainly(System& system) {
  const bool was_cold = !has_evidence_;
  for (std::vector<double> changes;;) {
    const bool was_blind = !has_evidence_;
    forward(system);
    const double change = changes.emplace_back(backward(system));
    if (change < options_.tolerance && !was_blind) return true;
    const std::size_t count = changes.size();
    if (count >= 2 && change > 1.5 && was_cold) stages_.clear();  // the windows have followed it astray
    if (stages_.empty() || (count >= 4 && !(change < 0.4 * changes[count - 3]))) return false;
  }
}

double Smoother::step_with_care(System& system, Relaxation& relaxation, bool is_first) {
  constexpr double most_change = 1;
  constexpr int most_retreats = 4;
  forward(system);
  const double gap = relaxation.advance(stages_);
  std::vector<std::vector<double>> middles;
  for (const Stage& stage : stages_)
    middles.emplace_back(stage.beta(stage.steps() / 2).begin(), stage.beta(stage.steps() / 2).end());
  const auto goes_too_far = [&] {
    for (std::size_t k = 1; k < stages_.size(); ++k) {
      if (stages_[k].change_from(stages_[k].steps() / 2, middles[k]) > most_change) return true;
    }
    return false;
  };
  const double change = pass_backward(system, Pass::held, nullptr);
  for (int retreats = 0; !is_first && retreats < most_retreats && goes_too_far(); ++retreats) {
    relaxation.retreat(stages_);
    pass_backward(system, Pass::held, nullptr);
  }
  return std::max(change, 0.3 * gap);
}

double Smoother::accelerate(System& system, Relaxation& relaxation) {
  constexpr int patience = 15;  // sweeps in which the change must halve
  double least = std::numeric_limits<double>::infinity();
  for (int stalled = 0; stalled < patience; ++stalled) {
    const double change = step_with_care(system, relaxation, false);
    if (change < options_.tolerance) return change;
    if (!(change < least / 2)) continue;
    least = change;
    stalled = 0;
  }
  return least;
}

// Data far from the prior can throw the first sweeps so far off that they never return. Weak data cannot, and each
// fixed point is a good start for slightly stronger data.
void Smoother::temper(System& system) {
  const double tolerance = options_.tolerance;
  Smoother fresh(options_);
  fresh.sweeps_ = sweeps_;
  for (int halvings = 8; halvings >= 0; --halvings) {
    fresh.power_ = std::ldexp(1.0, -halvings);
    fresh.options_.tolerance = halvings > 0 ? std::max(tolerance, 0.02) : tolerance;
    fresh.converge(system);
  }
  *this = std::move(fresh);
}

void Smoother::settle(System& system) {
  const bool is_cold = stages_.empty();
  try {
    converge(system);
    return;
  } catch (const NoAgreement&) {
    if (!is_cold) throw;
  } catch (const TooLarge&) {
    if (!is_cold || !relaxation_) throw;  // otherwise the windows have followed the sweeps astray
  }
  stages_.clear();
  relaxation_.reset();
  temper(system);
}

void Smoother::converge(System& system) {
  constexpr int most_rounds = 6;
  constexpr int rolling_sweeps = 20;
  constexpr double near = 0.1;
  if (!relaxation_) {
    if (sweep_plainly(system)) return;
    relaxation_.emplace(coupled_roles(system, options_.one_event));
    has_evidence_ = !stages_.empty();
  }
  Relaxation& relaxation = *relaxation_;
  relaxation.restart();
  if (std::ranges::all_of(stages_, [](const Stage& stage) { return stage.coefficients.empty(); }))
    step_with_care(system, relaxation, true);
  try {
    for (int round = 1;; ++round) {
      const double distance = accelerate(system, relaxation);
      relaxation.restart();
      if (distance < options_.tolerance) return;
      if (round == most_rounds || !(distance < near)) throw NoAgreement();
      relaxation.restart(Relaxation::Pace::rolling);
      for (int sweep = 0; sweep < round * rolling_sweeps; ++sweep) step_with_care(system, relaxation, false);
      relaxation.restart();
    }
  } catch (const NoPossiblePath&) {
    throw NoAgreement();  // earlier sweeps have found one, so it is this one that has gone astray
  }
}

}  // namespace shoal::factorised
