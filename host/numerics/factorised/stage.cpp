#include "host/numerics/factorised/stage.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/numerics/factorised/rows.hpp"

namespace shoal::factorised {

Stage::Stage(std::vector<Window> windows, long steps) : windows_(std::move(windows)), steps_(steps) {
  for (const Window& window : windows_) offsets_.push_back(offsets_.back() + window.size());
  alphas_.assign((steps + 1) * width(), 0);
  betas_.assign(alphas_.size(), 1);
  likelihoods.assign(width(), 1);
}

Stage::Stage(std::vector<Window> windows, long steps, const Stage& other) : Stage(std::move(windows), steps) {
  for (long step = 0; step <= steps; ++step) {
    const long source = step * other.steps_ / std::max(steps, 1L);
    for (int chain = 0; chain < std::ssize(windows_); ++chain) {
      const std::span forward = other.part(other.alpha(source), chain);
      const std::span backward = other.part(other.beta(source), chain);
      const long skipped = other.windows_[chain].first - windows_[chain].first;  // windows only grow
      const std::span own = part(beta(step), chain);
      std::ranges::copy(forward, part(alpha(step), chain).begin() + skipped);
      std::fill_n(own.begin(), skipped, backward.front());
      std::fill(std::ranges::copy(backward, own.begin() + skipped).out, own.end(), backward.back());
    }
  }
  const std::size_t roles = other.coefficients.size() / std::max(other.steps_, 1L);
  coefficients.resize(roles * steps);
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    const Either held = other.coefficients[(k / roles * other.steps_ / steps * roles) + (k % roles)].held;
    coefficients[k].held = (static_cast<double>(other.steps_) / static_cast<double>(steps)) * held;
  }
}

double Stage::nearest(std::span<const double> row, int chain, long state) const {
  return row[offsets_[chain] + std::clamp(state - windows_[chain].first, 0L, windows_[chain].size() - 1)];
}

double Stage::change_from(long step, std::span<const double> old) const {
  double change = 0;
  for (int chain = 0; chain < std::ssize(windows_); ++chain) {
    const std::span law = part(alpha(step), chain);
    const std::span before = part(old, chain);
    const std::span after = part(beta(step), chain);
    const double mean = std::max(dot(law.data(), before.data(), std::ssize(law)), least_entry);
    double sum = 0;
    for (std::size_t x = 0; x < law.size(); ++x) sum += law[x] * std::abs(after[x] - (before[x] / mean));
    change = std::max(change, sum);
  }
  return change;
}

Table Stage::marginal(long step, int chain) const {
  Table law{.first = windows_[chain].first, .values = std::vector<double>(windows_[chain].size())};
  std::ranges::transform(part(alpha(step), chain), part(beta(step), chain), law.values.begin(), std::multiplies());
  const double total = std::accumulate(law.values.begin(), law.values.end(), 0.0);
  for (double& probability : law.values) probability /= total;
  return law;
}

}  // namespace shoal::factorised
