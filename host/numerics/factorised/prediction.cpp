#include "host/numerics/factorised/prediction.hpp"

#include <algorithm>

namespace shoal::factorised {
namespace {

std::vector<double> held_in(const Stage& stage) {
  std::vector<double> values;
  for (const Coefficient& own : stage.coefficients) values.insert(values.end(), {own.held.fires, own.held.rests});
  return values;
}

/// Shares each row between two steps, along the slope from the row before to the row after.
std::vector<double> split_steps(const std::vector<double>& rows, long steps) {
  const long width = std::ssize(rows) / steps;
  std::vector<double> halves(2 * rows.size());
  for (long step = 0; step < steps; ++step) {
    const long before = std::max(step - 1, 0L);
    const long after = std::min(step + 1, steps - 1);
    const auto apart = static_cast<double>(std::max(after - before, 1L));
    for (long k = 0; k < width; ++k) {
      const double half = rows[(step * width) + k] / 2;
      const double slope = (rows[(after * width) + k] - rows[(before * width) + k]) / apart;
      const double tilt = std::clamp(slope / 8, -half / 2, half / 2);
      halves[(2 * step * width) + k] = half - tilt;
      halves[(((2 * step) + 1) * width) + k] = half + tilt;
    }
  }
  return halves;
}

}  // namespace

bool predict_coefficients(Stage& fine, const Stage& coarser, const Stage& coarsest) {
  const std::size_t size = coarsest.coefficients.size();
  if (size == 0 || coarser.coefficients.size() != 2 * size || fine.coefficients.size() != 4 * size) return false;
  std::vector<double> values = held_in(coarser);
  // The limits keep the steps safe.
  std::ranges::transform(
      values, split_steps(held_in(coarsest), coarsest.steps()), values.begin(),
      [](double own, double rough) { return std::clamp(own + ((own - rough) / 2), own / 2, 1.2 * own); });
  values = split_steps(values, coarser.steps());
  for (std::size_t k = 0; k < fine.coefficients.size(); ++k)
    fine.coefficients[k].held = {values[2 * k], values[(2 * k) + 1]};
  return true;
}

}  // namespace shoal::factorised
