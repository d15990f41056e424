#include "host/methods/projection/propagator.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

Propagator::Propagator(const AbsorbingChain& chain, double duration, std::size_t laws, const Poll& poll)
    : uniformisation_(chain, 1e-120), duration_(duration) {
  constexpr double dense_speed = 3;  // beside that of sparse products
  const std::size_t size = chain.size();
  const auto squarings = static_cast<int>(std::ceil(std::log2(std::max(uniformisation_.rate() * duration / 64, 2.0))));
  const double step = std::ldexp(duration, -squarings);
  const double by_laws = uniformisation_.work(duration) * static_cast<double>(laws);
  const double by_squares =
      (squarings * std::pow(size, 3) / dense_speed) + (uniformisation_.work(step) * static_cast<double>(size));
  if (std::min(by_laws, by_squares) > hours_of_work) {
    throw InputError(
        "`method exact`: too many states for so many boxes and so long a lag, which would take hours; use "
        "`method ssa`"_message);
  }
  if (by_laws <= by_squares) return;
  whole_ = {size};
  for (std::size_t start = 0; start < size; ++start) {
    std::vector<double> distribution(size);
    distribution[start] = 1;
    uniformisation_.advance(distribution, step, poll);
    std::ranges::copy(distribution, &whole_(0, start));
  }
  for (int k = 0; k < squarings; ++k) whole_ = squared(whole_, poll);
}

void Propagator::advance(std::vector<double>& distribution, const Poll& poll) const {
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
