#include "host/methods/projection/evolution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/numerics/markov/implicit_step.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

constexpr double negligible_probability = 1e-20;
constexpr double step_tolerance = 1e-11;  // the error of one step, summed over the states

/// The work of a usual run of implicit steps, in the multiplications of uniformisation.
double implicit_work(const Fronts& fronts) {
  constexpr double steps = 200;
  return steps * (ImplicitStep::work_of_factors(fronts) + ImplicitStep::work_of_advance(fronts));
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

double Evolution::advance_explicitly(std::vector<double>& distribution, double duration) {
  const double work = uniformisation_.advance(distribution, duration, poll_);
  work_ += work;
  time_left_ -= duration;
  // A short stretch is mostly the Poisson tail, and says little about the rest.
  if (duration < stride() / 20 || work / duration * time_left_ <= most_work_) return duration;
  throw TooMuchWork(
      fmt::format("too many states for so long a time: {} states with rates up to {:.3g} would take hours; take a "
                  "shorter time or a lower `bound`, or simulate"_message,
                  distribution.size(), uniformisation_.rate()));
}

double Evolution::advance(std::vector<double>& distribution, double duration) {
  work_ = 0;
  while (duration > 0 && !fronts_) duration -= advance_explicitly(distribution, std::min(duration, stride() / 5));
  while (duration > 0) {
    const double step = std::min(step_, duration);
    std::vector<double> tried = distribution;
    const double error = ImplicitStep(chain_, fronts_, step, false, poll_).advance(tried);
    work_ += ImplicitStep::work_of_factors(*fronts_) + ImplicitStep::work_of_advance(*fronts_);
    const double fitting =
        step * std::clamp(0.9 * std::pow(step_tolerance / error, 1.0 / ImplicitStep::order), 0.2, 4.0);
    if (error <= step_tolerance) {
      distribution = std::move(tried);
      duration -= step;
    }
    step_ = step < step_ && error <= step_tolerance ? std::max(step_, fitting) : fitting;
  }
  return work_;
}

}  // namespace shoal
