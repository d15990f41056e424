#include "host/numerics/markov/uniformisation.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace shoal {
namespace {

/// The Poisson probabilities from `first` on, without those under `negligible` of the largest.
struct PoissonWeights {
  std::size_t first;
  std::vector<double> weights{1};

  PoissonWeights(double mean, double negligible) : first(static_cast<std::size_t>(mean)) {
    for (; first > 0 && weights.back() > negligible; --first)
      weights.push_back(weights.back() * static_cast<double>(first) / mean);
    std::ranges::reverse(weights);
    while (weights.back() > negligible)
      weights.push_back(weights.back() * mean / static_cast<double>(first + weights.size()));
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
  }
};

/// The blocks that are reached will be written over anyway.
void empty_for(Uniformisation::Power& power, std::span<const unsigned char> is_reached) {
  constexpr std::size_t size = Uniformisation::block_size;
  for (const std::uint32_t block : power.held) {
    if (is_reached[block] == 0) std::fill_n(&power.distribution[block * size], size, 0);
  }
  power.held.clear();
}

}  // namespace

Uniformisation::Uniformisation(const AbsorbingChain& chain, double negligible)
    : outflows_(chain.outflows()),
      blocks_((chain.size() + block_size - 1) / block_size),
      rate_(std::max(std::ranges::max(outflows_), 1e-300)),
      negligible_(negligible) {
  const AbsorbingChain arrivals = chain.reversed();
  outflows_.resize(blocks_.size() * block_size);
  begin_.assign(arrivals.begin.begin(), arrivals.begin.end());
  begin_.resize(outflows_.size() + 1, begin_.back());
  sources_.reserve(arrivals.links.size());
  weights_.reserve(arrivals.links.size());
  for (const Link& link : arrivals.links) {
    sources_.push_back(link.to);
    weights_.push_back(link.weight);
  }
  for (std::uint32_t state = 0; state < chain.size(); ++state) {
    Block& block = blocks_[state / block_size];
    block.fastest = std::max(block.fastest, outflows_[state]);
    const auto reach = [&](std::uint32_t other) {
      if (std::ranges::count(block.reach, other / block_size) == 0) block.reach.push_back(other / block_size);
    };
    reach(state);
    for (const Link& link : chain[state]) reach(link.to);
  }
}

double Uniformisation::work(double duration) const {
  return rate_ * duration * static_cast<double>(weights_.size() + outflows_.size());
}

/// Gives whether the block holds anything afterwards.
bool Uniformisation::multiply(std::size_t block, const double* distribution, double rate, double* next) const {
  const double step = 1 / rate;
  const double least = negligible_;
  double most = 0;
  for (std::size_t state = block * block_size; state < (block + 1) * block_size; ++state) {
    double sum = (rate - outflows_[state]) * distribution[state];
    for (std::size_t k = begin_[state]; k < begin_[state + 1]; ++k) sum += weights_[k] * distribution[sources_[k]];
    sum *= step;
    next[state] = sum < least ? 0 : sum;
    most = std::max(most, sum);
  }
  return most >= least;
}

/// Marks the blocks that the next power can hold. Fails if this one holds a block that is left faster than the rate.
bool Uniformisation::mark_reach(const Power& power, double rate, std::span<unsigned char> is_reached) const {
  for (const std::uint32_t block : power.held) {
    if (blocks_[block].fastest > rate) return false;
    for (const std::uint32_t other : blocks_[block].reach) is_reached[other] = 1;
  }
  return true;
}

/// Fails, and leaves the distribution as it was, if it spreads to a block that is left faster than the rate.
bool Uniformisation::try_stretch(std::vector<double>& distribution, Stretch stretch, const Terms& terms,
                                 double& work) const {
  const double rate = stretch.rate;
  const PoissonWeights poisson(rate * stretch.duration, terms.least_weight);
  Power power{distribution, blocks_held(distribution)};
  power.distribution.resize(outflows_.size());
  Power next{std::vector<double>(outflows_.size()), {}};
  std::vector<double> sum(outflows_.size());
  std::vector<unsigned char> is_reached(blocks_.size());
  for (std::size_t k = 0; k < poisson.first + poisson.weights.size(); ++k) {
    if (!mark_reach(power, rate < terms.headroom * rate_ ? rate / terms.headroom : rate, is_reached)) return false;
    empty_for(next, is_reached);
    const double weight = k < poisson.first ? 0 : poisson.weights[k - poisson.first];
    if (terms.on_power) terms.on_power(k, power, weight);
    for (std::uint32_t block = 0; block < blocks_.size(); ++block) {
      if (std::exchange(is_reached[block], 0) == 0) continue;
      if (multiply(block, power.distribution.data(), rate, next.distribution.data())) next.held.push_back(block);
      const std::size_t first = block * block_size;
      work += static_cast<double>(block_size + begin_[first + block_size] - begin_[first]);
      for (std::size_t state = first; weight > 0 && state < first + block_size; ++state)
        sum[state] += weight * power.distribution[state];
    }
    std::swap(power, next);
    if (k % 16 == 0) terms.poll();
  }
  std::copy_n(sum.begin(), distribution.size(), distribution.begin());
  return true;
}

std::vector<std::uint32_t> Uniformisation::blocks_held(std::span<const double> distribution) {
  std::vector<std::uint32_t> held;
  for (std::uint32_t state = 0; state < distribution.size(); ++state) {
    if (distribution[state] > 0 && (held.empty() || held.back() != state / block_size))
      held.push_back(state / block_size);
  }
  return held;
}

Uniformisation::Stretch Uniformisation::take_stretch(std::vector<double>& distribution, Stretch wanted,
                                                     const Terms& terms, double& work) const {
  for (double& probability : distribution) probability = probability < negligible_ ? 0 : probability;
  double rate = std::max(1e-6 * rate_, wanted.rate);
  for (const std::uint32_t block : blocks_held(distribution)) rate = std::max(rate, 1.2 * blocks_[block].fastest);
  const auto stretch = [&] { return Stretch{rate, std::min(wanted.duration, terms.most_products / rate)}; };
  const double highest = terms.headroom * rate_;
  for (rate = std::min(rate, highest); !try_stretch(distribution, stretch(), terms, work);)
    rate = std::min(1.7 * rate, highest);
  return stretch();
}

double Uniformisation::advance(std::vector<double>& distribution, double duration, const Poll& poll) const {
  constexpr double most_products = 4000;  // the Poisson tail adds a sixth
  double work = 0;
  while (duration > 0) {
    duration -= take_stretch(distribution, {0, duration},
                             {most_products, std::max(1e6 * negligible_, 1e-30), 1, poll, {}}, work)
                    .duration;
  }
  return work;
}

Uniformisation::Stretch Uniformisation::advance_closely(std::vector<double>& distribution, Stretch wanted,
                                                        double products, const Poll& poll,
                                                        const PowerCallback& on_power) const {
  double work = 0;
  return take_stretch(distribution, wanted, {products, negligible_, 1.03, poll, on_power}, work);
}

}  // namespace shoal
