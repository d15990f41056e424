#include "host/methods/projection/propagator.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

Propagator::Propagator(const AbsorbingChain& chain, double duration, std::size_t distributions, Accuracy accuracy,
                       const Poll& poll)
    : uniformisation_(chain, 1e-120), duration_(duration) {
  constexpr double dense_speed = 3;  // beside that of sparse products
  const std::size_t size = chain.size();
  const auto squarings = static_cast<int>(std::ceil(std::log2(std::max(uniformisation_.rate() * duration / 64, 2.0))));
  const double step = std::ldexp(duration, -squarings);
  const double one_by_one = uniformisation_.work(duration) * static_cast<double>(distributions);
  const double by_squares =
      (squarings * std::pow(size, 3) / dense_speed) + (uniformisation_.work(step) * static_cast<double>(size));
  work_ = std::min(one_by_one, by_squares);
  if (accuracy == Accuracy::absolute) plan_implicit_steps(chain, static_cast<double>(distributions), poll);
  if (work_ > hours_of_work) {
    throw InputError(
        "`method exact`: too many states for so many boxes and so long a lag, which would take hours; use "
        "`method ssa`"_message);
  }
  if (implicit_step_ || one_by_one <= by_squares) return;
  whole_ = {size};
  for (std::size_t start = 0; start < size; ++start) {
    std::vector<double> distribution(size);
    distribution[start] = 1;
    uniformisation_.advance(distribution, step, poll);
    std::ranges::copy(distribution, &whole_(0, start));
  }
  for (int k = 0; k < squarings; ++k) whole_ = squared(whole_, poll);
}

// Each step damps the error of those before it, so the last one's tells. It is largest for a start in one state, and is
// tried from states all over the chain.
void Propagator::plan_implicit_steps(const AbsorbingChain& chain, double distributions, const Poll& poll) {
  constexpr double tolerance = 1e-6;
  constexpr std::size_t probes = 12;
  std::optional<Fronts> planned = plan_fronts(chain, work_ / 100);
  if (!planned) return;
  const auto fronts = std::make_shared<const Fronts>(std::move(*planned));
  for (int steps = 3;; steps += (steps + 1) / 2) {
    const double work = ImplicitStep::work_of_factors(*fronts) +
                        (steps * (distributions + probes) * ImplicitStep::work_of_advance(*fronts));
    if (work > std::min(work_, hours_of_work)) return;
    ImplicitStep step(chain, fronts, duration_ / steps, true, poll);
    double error = 0;
    for (std::size_t probe = 0; probe < probes && error <= tolerance; ++probe) {
      std::vector<double> distribution(chain.size());
      distribution[probe * chain.size() / probes] = 1;
      for (int k = 0; k < steps; ++k) error = step.advance(distribution);
      poll();
    }
    if (error > tolerance) continue;
    implicit_step_.emplace(std::move(step));
    implicit_steps_ = steps;
    work_ = work;
    return;
  }
}

void Propagator::advance(std::vector<double>& distribution, const Poll& poll) const {
  if (implicit_step_) {
    for (int step = 0; step < implicit_steps_; ++step) {
      poll();
      implicit_step_->advance(distribution);
    }
    return;
  }
  if (whole_.size == 0) {
    uniformisation_.advance(distribution, duration_, poll);
    return;
  }
  std::vector<double> next(distribution.size());
  for (std::size_t start = 0; start < distribution.size(); ++start) {
    if (distribution[start] < 1e-120) continue;
    for (std::size_t end = 0; end < distribution.size(); ++end)
      next[end] += distribution[start] * whole_.entries[(start * distribution.size()) + end];
  }
  distribution = std::move(next);
}

}  // namespace shoal
