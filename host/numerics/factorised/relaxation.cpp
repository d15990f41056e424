#include "host/numerics/factorised/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace shoal::factorised {
namespace {

/// The share of the last move that the next repeats.
constexpr double rolling_momentum = 0.85;

/// held = change(place, held, met), for both coefficients of each role in each step.
void change_each(std::span<Stage> stages, const auto& change) {
  std::size_t place = 0;
  for (Stage& stage : stages) {
    for (Coefficient& own : stage.coefficients) {
      own.held = {change(place, own.held.fires, own.met.fires), change(place + 1, own.held.rests, own.met.rests)};
      place += 2;
    }
  }
}

}  // namespace

double Relaxation::note(const Stage& stage, double momentum, Anderson::Iterate& iterate, std::size_t place) {
  std::vector<double> gaps(roles_.size());
  std::vector<double> counts(roles_.size(), 1);
  for (std::size_t first = 0; first < stage.coefficients.size(); first += roles_.size()) {
    for (std::size_t k = 0; k < roles_.size(); ++k) {
      const auto add = [&](double held, double met, double mean) {
        gaps[k] += std::abs(met - held) * mean;
        counts[k] += met * mean;
        const double last_move = held - std::exchange(before_[place], held);
        iterate.relaxed[place] = held + (share_ * (met - held)) + (momentum * last_move);
        iterate.residual[place++] =
            static_cast<float>((met - held) * mean) / std::sqrt(static_cast<float>(1e-3 + ((met + held) * mean)));
      };
      const Coefficient& own = stage.coefficients[first + k];
      add(own.held.fires, own.met.fires, own.mean.fires);
      add(own.held.rests, own.met.rests, own.mean.rests);
    }
  }
  double largest = 0;
  for (std::size_t k = 0; k < roles_.size(); ++k) largest = std::max(largest, gaps[k] / std::sqrt(counts[k]));
  return largest;
}

double Relaxation::advance(std::span<Stage> stages) {
  std::size_t size = 0;
  for (const Stage& stage : stages) size += 2 * stage.coefficients.size();
  const double momentum = pace_ == Pace::rolling && before_.size() == size ? rolling_momentum : 0;
  if (pace_ == Pace::rolling) anderson_.forget();
  before_.resize(size);
  Anderson::Iterate& iterate = anderson_.add(size);
  double gap = 0;
  for (std::size_t place = 0; const Stage& stage : stages) {
    gap = std::max(gap, note(stage, momentum, iterate, place));
    place += 2 * stage.coefficients.size();
  }
  const std::span next = anderson_.next();
  // So that the steps stay safe, and no rate vanishes that has not.
  change_each(stages, [&](std::size_t place, double held, double met) {
    return std::clamp(next[place], 0.5 * std::min(held, met), 1.2 * std::max(held, met));
  });
  return gap;
}

void Relaxation::restart(Pace pace) {
  pace_ = pace;
  anderson_.forget();
  before_ = std::vector<double>();
}

void Relaxation::retreat(std::span<Stage> stages) {
  share_ = std::max(0.6 * share_, 0.05);
  change_each(stages, [&](std::size_t place, double held, double /*met*/) {
    return before_[place] + (0.4 * (held - before_[place]));
  });
}

}  // namespace shoal::factorised
