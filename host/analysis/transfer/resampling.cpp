#include "host/analysis/transfer/resampling.hpp"

#include <algorithm>
#include <cmath>

#include "host/engine/ensemble/parallel.hpp"
#include "host/numerics/statistics/draws.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {

void resample(const std::vector<CountRow>& rows, std::size_t count, const EngineOptions& engine,
              const std::function<void(std::size_t, std::vector<CountRow>, const Poll&)>& use) {
  share_out(count, without_progress(engine), [&](std::size_t k, const Poll& poll) {
    Draws draws(engine.seed, k);
    std::vector<CountRow> drawn = rows;
    for (CountRow& row : drawn) {
      for (CountEntry& entry : row) entry = {entry.column(), draws.gamma(entry.count())};
    }
    use(k, std::move(drawn), poll);
  });
}

double error_of(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled) {
  double squares = 0;
  std::size_t usable = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const double value = resampled(k);
    const double distance = value == estimate ? 0 : value - estimate;
    if (!std::isfinite(distance)) continue;
    squares += distance * distance;
    ++usable;
  }
  return count > 0 && 4 * usable >= 3 * count ? std::sqrt(squares / static_cast<double>(usable)) : not_a_number;
}

double error_by_range(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled) {
  std::vector<double> distances;
  for (std::size_t k = 0; k < count; ++k) {
    if (const double distance = std::abs(resampled(k) - estimate); std::isfinite(distance))
      distances.push_back(distance);
  }
  if (count == 0 || 4 * distances.size() < 3 * count) return not_a_number;
  std::ranges::sort(distances);
  return distances[distances.size() * 99 / 100] / 1.96;
}

double error_of_positive(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled) {
  const double relative = error_of(std::log(estimate), count, [&](std::size_t k) { return std::log(resampled(k)); });
  return relative == 0 ? 0 : estimate * relative;
}

}  // namespace shoal
