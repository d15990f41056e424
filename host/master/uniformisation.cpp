#include "host/master/uniformisation.hpp"

#include <algorithm>
#include <numeric>

namespace shoal {
namespace {

/// The Poisson probabilities from `first` on, without those under 1e-30 of the largest.
struct PoissonWeights {
  std::size_t first;
  std::vector<double> weights{1};

  explicit PoissonWeights(double mean) : first(static_cast<std::size_t>(mean)) {
    constexpr double negligible = 1e-30;
    for (; first > 0 && weights.back() > negligible; --first)
      weights.push_back(weights.back() * static_cast<double>(first) / mean);
    std::ranges::reverse(weights);
    while (weights.back() > negligible)
      weights.push_back(weights.back() * mean / static_cast<double>(first + weights.size()));
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
  }
};

}  // namespace

Uniformisation::Uniformisation(const LeakyChain& chain)
    : arrivals_(chain.reversed()), staying_(chain.outflows()), rate_(std::max(std::ranges::max(staying_), 1e-300)) {
  for (Link& link : arrivals_.links) link.weight /= rate_;
  for (double& staying : staying_) staying = (rate_ - staying) / rate_;
  for (std::size_t state = 0; state < chain.size(); ++state) {
    Window reach{state, std::max(state + 1, reach_.empty() ? 0 : reach_.back().end)};
    for (const Link& link : chain[state])
      reach = {std::min<std::size_t>(reach.first, link.to), std::max<std::size_t>(reach.end, link.to + 1)};
    reach_.push_back(reach);
  }
  for (std::size_t state = chain.size() - 1; state > 0; --state)
    reach_[state - 1].first = std::min(reach_[state - 1].first, reach_[state].first);
}

double Uniformisation::work(double duration) const {
  return rate_ * duration * static_cast<double>(arrivals_.links.size() + arrivals_.size());
}

void Uniformisation::narrow(Window& window, const std::vector<double>& law) {
  while (window.first + 1 < window.end && law[window.first] == 0) ++window.first;
  while (window.first + 1 < window.end && law[window.end - 1] == 0) --window.end;
}

Uniformisation::Window Uniformisation::multiply(const std::vector<double>& law, Window held,
                                                std::vector<double>& next) const {
  Window reached{reach_[held.first].first, reach_[held.end - 1].end};
  for (std::size_t state = reached.first; state < reached.end; ++state) {
    double sum = staying_[state] * law[state];
    for (const Link& link : arrivals_[state]) sum += link.weight * law[link.to];
    next[state] = sum < 1e-120 ? 0 : sum;
  }
  narrow(reached, next);
  return reached;
}

void Uniformisation::advance(std::vector<double>& law, double duration, const Poll& poll) const {
  const PoissonWeights poisson(rate_ * duration);
  std::vector<double> power(law.size());
  std::vector<double> next(law.size());
  power.swap(law);
  Window held{0, law.size()};
  narrow(held, power);
  for (std::size_t k = 0; k < poisson.first + poisson.weights.size(); ++k) {
    if (k >= poisson.first) {
      const double weight = poisson.weights[k - poisson.first];
      for (std::size_t state = held.first; state < held.end; ++state) law[state] += weight * power[state];
    }
    const Window reached = multiply(power, held, next);
    std::fill(power.data() + held.first, power.data() + held.end, 0);
    power.swap(next);
    held = reached;
    if (k % 16 == 0) poll();
  }
}

}  // namespace shoal
