#include "host/factorised/relaxation.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::factorised {
namespace {

/// Calls visit(place, held, met, mean of the factor) for both coefficients of each role in each step.
void for_each_coefficient(std::span<Stage> stages, const auto& visit) {
  std::size_t place = 0;
  for (Stage& stage : stages) {
    for (Coefficient& coefficient : stage.coefficients) {
      visit(place++, coefficient.held.fires, coefficient.met.fires, coefficient.mean.fires);
      visit(place++, coefficient.held.rests, coefficient.met.rests, coefficient.mean.rests);
    }
  }
}

double largest_gap(const Stage& stage) {
  const std::size_t roles = stage.coefficients.size() / std::max(stage.steps(), 1L);
  std::vector<double> gaps(roles);
  std::vector<double> counts(roles, 1);
  for (std::size_t first = 0; first < stage.coefficients.size(); first += roles) {
    for (std::size_t role = 0; role < roles; ++role) {
      const auto& [held, met, mean] = stage.coefficients[first + role];
      gaps[role] += (std::abs(held.fires - met.fires) * mean.fires) + (std::abs(held.rests - met.rests) * mean.rests);
      counts[role] += (met.fires * mean.fires) + (met.rests * mean.rests);
    }
  }
  double largest = 0;
  for (std::size_t role = 0; role < roles; ++role) largest = std::max(largest, gaps[role] / std::sqrt(counts[role]));
  return largest;
}

}  // namespace

double Relaxation::advance(std::span<Stage> stages) {
  double gap = 0;
  std::size_t size = 0;
  for (const Stage& stage : stages) {
    gap = std::max(gap, largest_gap(stage));
    size += 2 * stage.coefficients.size();
  }
  before_.resize(size);
  Anderson::Iterate& iterate = anderson_.add(size);
  for_each_coefficient(stages, [&](std::size_t place, double held, double met, double mean) {
    before_[place] = held;
    iterate.relaxed[place] = held + (share_ * (met - held));
    iterate.residual[place] =
        static_cast<float>((met - held) * mean) / std::sqrt(static_cast<float>(1e-3 + ((met + held) * mean)));
  });
  const std::span next = anderson_.next();
  // So that the steps stay safe, and no rate vanishes that has not.
  for_each_coefficient(stages, [&](std::size_t place, double& held, double met, double /*mean*/) {
    held = std::clamp(next[place], 0.5 * std::min(held, met), 1.2 * std::max(held, met));
  });
  return gap;
}

void Relaxation::retreat(std::span<Stage> stages) {
  share_ = std::max(0.6 * share_, 0.05);
  for_each_coefficient(stages, [&](std::size_t place, double& held, double /*met*/, double /*mean*/) {
    held = before_[place] + (0.4 * (held - before_[place]));
  });
}

}  // namespace shoal::factorised
