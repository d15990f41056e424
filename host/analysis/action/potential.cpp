#include "host/analysis/action/potential.hpp"

#include <algorithm>
#include <limits>

#include "host/analysis/action/segment.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// The states, by the count of the free species.
struct Line {
  int species;
  VectorXd initial;
  VectorXd direction;

  [[nodiscard]] VectorXd at(double count) const {
    return (initial + (count - initial[species]) * direction).cwiseMax(0);
  }
};

std::vector<double> counts_along(const Line& line, const Action& known) {
  constexpr int cells = 400;
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < line.initial.size(); ++i) {
    const double at_zero = line.initial[line.species] - (line.initial[i] / line.direction[i]);
    if (line.direction[i] > 1e-12) low = std::max(low, at_zero);
    if (line.direction[i] < -1e-12) high = std::min(high, at_zero);
  }
  std::vector<double> marks;
  for (const FixedPoint& point : known.fixed_points) marks.push_back(point.state[line.species]);
  if (std::isinf(high)) {
    high = std::max(line.initial[line.species], low + 1);
    for (const double mark : marks) high = std::max(high, mark);
    if (const auto& path = known.paths.jump)
      high = std::max({high, path->states.front()[line.species], path->states.back()[line.species]});
    high = low + (1.5 * (high - low));
  }
  std::vector<double> counts = marks;
  for (int k = 0; k <= cells; ++k) {
    const double count = low + ((high - low) * k / cells);
    if (std::ranges::none_of(marks, [&](double mark) { return std::abs(mark - count) < 1e-6 * (high - low); }))
      counts.push_back(count);
  }
  std::ranges::sort(counts);
  return counts;
}

}  // namespace

double QuasiPotential::height_at(const FixedPoint& point, Hamiltonian kind) const {
  return height[kind][std::ranges::lower_bound(counts, point.state[species]) - counts.begin()];
}

std::optional<QuasiPotential> quasi_potential(const Model& model, const Action& known) {
  Field field(model, VectorXd::Ones(std::ssize(model.species)));
  const int species = known.free_species.front();
  const Line line{species, vector_of(model.initial_state()), field.to_counts() / field.to_counts()(species, 0)};
  QuasiPotential potential{.species = species, .counts = counts_along(line, known), .momentum = {}, .height = {}};
  const std::vector<double>& counts = potential.counts;
  const VectorXd step = field.from_counts() * line.direction;
  for (const Hamiltonian kind : hamiltonians) {
    SegmentAction segment(field, kind);
    const auto momentum_at = [&](double count) {  // one of the two ways is free
      VectorXd up = VectorXd::Zero(1);
      VectorXd down = up;
      const double momentum = segment(line.at(count), step, up) - segment(line.at(count), -step, down);
      return std::isfinite(momentum) ? momentum : not_a_number;
    };
    std::vector<double>& height = potential.height[kind] = {0};
    for (std::size_t k = 0; k + 1 < counts.size(); ++k) {
      // The midpoint rule, since the ends may be singular, and finer there.
      const int parts = k < 4 || k + 5 >= counts.size() ? 256 : 8;
      const double width = (counts[k + 1] - counts[k]) / parts;
      height.push_back(height.back());
      for (int part = 0; part < parts; ++part) height.back() += width * momentum_at(counts[k] + ((part + 0.5) * width));
    }
    if (std::isnan(height.back())) return std::nullopt;
    const double lowest = std::ranges::min(height);
    for (double& value : height) value -= lowest;
    for (const double count : counts) potential.momentum[kind].push_back(momentum_at(count));
  }
  return potential;
}

}  // namespace shoal
