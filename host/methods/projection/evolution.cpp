#include "host/methods/projection/evolution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/message.hpp"

namespace shoal {
namespace {

constexpr double negligible_probability = 1e-20;
constexpr int implicit_order = 7;
constexpr double step_tolerance = 1e-11;  // the error of one step, summed over the states

/// The work of a usual run of implicit steps, in the multiplications of uniformisation.
double implicit_work(const Fronts& fronts) {
  constexpr double steps = 200;
  const auto solve = static_cast<double>((6 * fronts.entries) + (20 * fronts.turn.size()));
  return steps * implicit_order * ((fronts.work / 3) + (12 * solve));
}

}  // namespace

Evolution::Evolution(AbsorbingChain chain, double duration, Poll poll, double most_work)
    : uniformisation_(chain, negligible_probability),
      poll_(std::move(poll)),
      time_left_(duration),
      most_work_(most_work),
      step_(1 / uniformisation_.rate()) {
  constexpr double quick = 2e8;
  const double work = uniformisation_.work(duration);
  if (work <= quick) return;
  std::optional<Fronts> fronts = plan_fronts(chain, std::min(work, most_work) / 1000);
  if (fronts && implicit_work(*fronts) < std::min(work, most_work))
    fronts_ = std::make_shared<const Fronts>(std::move(*fronts));
  if (fronts_) chain_ = std::move(chain);
}

double Evolution::stride() const { return fronts_ ? 4 * step_ : 20'000 / uniformisation_.rate(); }

/// Backward Euler in 1, 2, 3, ... parts, extrapolated to parts of no length. Gives the error, and moves the
/// distribution on if that is small enough.
double Evolution::try_implicit_step(std::vector<double>& distribution, double step) {
  std::vector<std::vector<double>> table;
  for (int parts = 1; parts <= implicit_order; ++parts) {
    AbsorbingChain shifted = chain_;
    const double shift = parts / step;
    for (double& leak : shifted.leaks) leak += shift;
    const Elimination resolvent(shifted, fronts_, poll_);
    std::vector<WideFloat> x(distribution.begin(), distribution.end());
    for (int part = 0; part < parts; ++part) {
      x = resolvent.solve(Side::left, x);
      for (WideFloat& entry : x) entry = entry * shift;
    }
    std::ranges::transform(x, std::back_inserter(table.emplace_back()), &WideFloat::value);
    for (int k = parts - 1; k > 0; --k) {
      const double factor = static_cast<double>(k) / (parts - k);
      for (std::size_t i = 0; i < distribution.size(); ++i)
        table[k - 1][i] = table[k][i] + (factor * (table[k][i] - table[k - 1][i]));
    }
  }
  double error = 0;
  for (std::size_t i = 0; i < distribution.size(); ++i) error += std::abs(table[0][i] - table[1][i]);
  if (error <= step_tolerance)
    std::ranges::transform(table[0], distribution.begin(), [](double p) { return p < 1e-120 ? 0 : p; });
  return error;
}

double Evolution::advance_explicitly(std::vector<double>& distribution, double duration) {
  const double work = uniformisation_.advance(distribution, duration, poll_);
  time_left_ -= duration;
  // A short stretch is mostly the Poisson tail, and says little about the rest.
  if (duration < stride() / 20 || work / duration * time_left_ <= most_work_) return duration;
  throw TooMuchWork(
      fmt::format("too many states for so long a time: {} states with rates up to {:.3g} would take hours; take a "
                  "shorter time or a lower `bound`, or simulate"_message,
                  distribution.size(), uniformisation_.rate()));
}

void Evolution::advance(std::vector<double>& distribution, double duration) {
  while (duration > 0 && !fronts_) duration -= advance_explicitly(distribution, std::min(duration, stride() / 5));
  while (duration > 0) {
    const double step = std::min(step_, duration);
    const double error = try_implicit_step(distribution, step);
    const double fitting = step * std::clamp(0.9 * std::pow(step_tolerance / error, 1.0 / implicit_order), 0.2, 4.0);
    if (error <= step_tolerance) duration -= step;
    step_ = step < step_ && error <= step_tolerance ? std::max(step_, fitting) : fitting;
  }
}

}  // namespace shoal
