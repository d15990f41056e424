#include "host/master/evolution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr int implicit_order = 7;
constexpr double step_tolerance = 1e-11;  // the error of one step, summed over the states

/// Of a usual run of implicit steps, in the multiplications of uniformisation.
double implicit_work(const Fronts& fronts) {
  constexpr double steps = 400;
  const auto solve = static_cast<double>((6 * fronts.entries) + (20 * fronts.turn.size()));
  return steps * implicit_order * ((fronts.work / 3) + (12 * solve));
}

}  // namespace

Evolution::Evolution(LeakyChain chain, double duration, Poll poll) : uniformisation_(chain), poll_(std::move(poll)) {
  constexpr double quick = 1e9;
  constexpr double most_work = 5e12;
  double work = uniformisation_.work(duration);
  if (work <= quick) return;
  if (std::optional<Fronts> fronts = plan_fronts(chain, work / 1000); fronts && implicit_work(*fronts) < work) {
    work = implicit_work(*fronts);
    fronts_ = std::make_shared<const Fronts>(std::move(*fronts));
  }
  if (work > most_work) {
    throw ComputationError(
        fmt::format("too many states for so long a time: {} states with rates up to {:.3g} would take hours; take a "
                    "shorter time or a lower --bound, or simulate",
                    chain.size(), uniformisation_.rate()));
  }
  if (fronts_) chain_ = std::move(chain);
  step_ = 1 / uniformisation_.rate();
}

double Evolution::stride() const { return fronts_ ? 4 * step_ : 20'000 / uniformisation_.rate(); }

/// Backward Euler in 1, 2, 3, ... parts, extrapolated to parts of no length. Gives the error, and moves the law on
/// if that is small enough.
double Evolution::try_implicit_step(std::vector<double>& law, double step) {
  std::vector<std::vector<double>> table;
  for (int parts = 1; parts <= implicit_order; ++parts) {
    LeakyChain shifted = chain_;
    const double shift = parts / step;
    for (double& leak : shifted.leaks) leak += shift;
    const Elimination resolvent(shifted, fronts_, poll_);
    std::vector<Wide> x(law.begin(), law.end());
    for (int part = 0; part < parts; ++part) {
      x = resolvent.solve(Side::left, x);
      for (Wide& entry : x) entry = entry * shift;
    }
    std::ranges::transform(x, std::back_inserter(table.emplace_back()), &Wide::value);
    for (int k = parts - 1; k > 0; --k) {
      const double factor = static_cast<double>(k) / (parts - k);
      for (std::size_t i = 0; i < law.size(); ++i)
        table[k - 1][i] = table[k][i] + (factor * (table[k][i] - table[k - 1][i]));
    }
  }
  double error = 0;
  for (std::size_t i = 0; i < law.size(); ++i) error += std::abs(table[0][i] - table[1][i]);
  if (error <= step_tolerance)
    std::ranges::transform(table[0], law.begin(), [](double p) { return p < 1e-120 ? 0 : p; });
  return error;
}

void Evolution::advance(std::vector<double>& law, double duration) {
  if (!fronts_) return uniformisation_.advance(law, duration, poll_);
  while (duration > 0) {
    const double step = std::min(step_, duration);
    const double error = try_implicit_step(law, step);
    const double fitting = step * std::clamp(0.9 * std::pow(step_tolerance / error, 1.0 / implicit_order), 0.2, 4.0);
    if (error <= step_tolerance) duration -= step;
    step_ = step < step_ && error <= step_tolerance ? std::max(step_, fitting) : fitting;
  }
}

}  // namespace shoal
