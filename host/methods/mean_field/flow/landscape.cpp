#include "host/methods/mean_field/flow/landscape.hpp"

#include <algorithm>

#include "host/methods/mean_field/flow/validity_monitor.hpp"
#include "kernels/observers/boxes.hpp"

namespace shoal {
namespace {

/// Evenly spread where a law bounds a species, and otherwise over decades.
VectorXd random_start(const Model& model, std::span<const double> ceilings, double scale, std::uint64_t number) {
  kernels::StartDraws draws(0, number);
  VectorXd x(ceilings.size());
  for (Index i = 0; i < x.size(); ++i) {
    const double u = draws.next();
    const double decades = number % 2 == 0 ? (2 * u) - 1 : (9 * u) - 4;
    x[i] = std::isinf(ceilings[i]) ? scale * std::pow(10, decades) : ceilings[i] * std::pow(u, number % 2 == 0 ? 1 : 8);
    if (!model.is_count(i) && draws.next() < 0.5) x[i] = -x[i];
  }
  return x;
}

bool is_linear(const Transitions& transitions) {
  const std::vector<bool> affine =
      affine_nodes(transitions.graph, transitions.model, reading_species(transitions.graph, transitions.model));
  return transitions.fast.empty() && std::ranges::all_of(transitions.rates[0], [&](NodeId id) { return affine[id]; });
}

/// A line of fixed points has an eigenvalue 0. Where there are no slopes, one point stands for all with its zeros.
bool may_be_one_of_many(const FixedPoint& point, std::span<const FixedPoint> known) {
  if (!point.eigenvalues.empty()) return std::ranges::count(point.eigenvalues, 0.0) > 0;
  const auto is_zero = [](double count) { return count == 0; };
  return std::ranges::any_of(known, [&](const FixedPoint& other) {
    return other.eigenvalues.empty() && std::ranges::equal(point.state, other.state, {}, is_zero, is_zero);
  });
}

}  // namespace

Landscape survey_landscape(Drift& drift, double patience, const Poll& poll) {
  const Transitions& transitions = drift.transitions();
  Newton newton(drift, poll);
  Landscape result{.outcome = outcome_of_flow(newton, poll)};
  std::vector<VectorXd> roots;
  if (result.outcome.rest) {
    result.points.push_back(result.outcome.rest->point);
    VectorXd& root = roots.emplace_back(vector_of(result.points[0].state));
    for (const int i : transitions.fast) root[i] = transitions.model.initial_state()[i];
  }
  const std::vector<double> ceilings = ceilings_of(transitions.model, transitions.laws);
  const double limit = newton.spent() + patience + (1000 * std::pow(transitions.species(), 2));
  const std::uint64_t starts = is_linear(transitions) ? 1 - roots.size() : 200;
  for (std::uint64_t number = 0; number < starts && newton.spent() < limit; ++number) {
    const std::optional<VectorXd> root =
        newton.root_from(random_start(transitions.model, ceilings, newton.scale(), number), limit);
    if (!root || std::ranges::any_of(roots, [&](const VectorXd& known) { return newton.is_near(known, *root, 1e-6); }))
      continue;
    roots.push_back(*root);
    if (impossibility(drift, entries_of(*root), newton.scale(), "")) continue;
    FixedPoint point = newton.classify(*root).point;
    if (!may_be_one_of_many(point, result.points)) result.points.push_back(std::move(point));
  }
  std::ranges::sort(result.points, {}, &FixedPoint::state);
  if (result.outcome.rest) {
    result.flowed_to =
        std::ranges::find(result.points, result.outcome.rest->point.state, &FixedPoint::state) - result.points.begin();
  }
  return result;
}

}  // namespace shoal
