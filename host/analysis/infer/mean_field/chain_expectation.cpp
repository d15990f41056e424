#include "host/analysis/infer/mean_field/chain_expectation.hpp"

#include <cmath>

#include "host/analysis/infer/problem/smoother.hpp"
#include "host/numerics/factorised/observations.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

constexpr double least_probability = 1e-12;

std::vector<double> constants_of(const factorised::System& system) {
  std::vector<double> constants;
  for (const factorised::Event& event : system.events) constants.push_back(event.constant);
  for (const factorised::Mixing& mixing : system.mixings) constants.push_back(mixing.constant);
  return constants;
}

double gain_of(double other, double own, factorised::Either tally) {
  return own > 0 && tally.fires + tally.rests > least_probability ? gain_of_rate(other / own, tally.fires, tally.rests)
                                                                  : 0;
}

/// These call visit(states, probability) for the states of the chains that an observation reads.
void for_each_seen(const Chains& chains, const factorised::Smoother& smoother, std::size_t stop, std::size_t number,
                   const auto& visit) {
  for_each_state(chains.stops[stop], chains.stops[stop].observations[number], smoother.stages()[stop],
                 smoother.stage_after(stop), least_probability, visit);
}

void for_each_seen(const Chains& chains, const factorised::EdgeSmoother& smoother, std::size_t stop, std::size_t number,
                   const auto& visit) {
  const std::vector<int>& own = chains.stops[stop].observations[number].chains;
  const factorised::Table law = own.empty() ? factorised::Table{0, {1}} : smoother.marginal(stop, own.front());
  for (long state = 0; state < law.window().end; ++state) {
    if (law.at(state) > least_probability) visit({&state, own.size()}, law.at(state));
  }
}

}  // namespace

template <class AnySmoother>
ChainExpectation::ChainExpectation(const Chains& chains, const AnySmoother& smoother, factorised::Tallies tallies)
    : tallies_(std::move(tallies)), constants_(constants_of(chains)), roles_(chains.roles) {
  for (int chain = 0; chain < std::ssize(chains.chains); ++chain) starts_.push_back(smoother.marginal(0, chain));
  for (std::size_t stop = 0; stop < chains.stops.size(); ++stop) {
    for (std::size_t number = 0; number < chains.stops[stop].observations.size(); ++number) {
      Seen& seen = seen_.emplace_back(Seen{.stop = stop, .observation = number});
      for_each_seen(chains, smoother, stop, number, [&](std::span<const long> states, double probability) {
        seen.states.insert(seen.states.end(), states.begin(), states.end());
        seen.probabilities.push_back(probability);
      });
    }
  }
}

template ChainExpectation::ChainExpectation(const Chains&, const factorised::Smoother&, factorised::Tallies);
template ChainExpectation::ChainExpectation(const Chains&, const factorised::EdgeSmoother&, factorised::Tallies);

double ChainExpectation::of_rates(Chains& other) const {
  const std::vector<double> constants = constants_of(other);
  if (constants.size() != constants_.size() || other.roles.size() != roles_.size() ||
      other.chains.size() != starts_.size())
    throw InputError("`fit`: a fitted parameter changes which reactions the model has; use `method particle`"_message);
  double sum = 0;
  for (std::size_t k = 0; k < constants.size(); ++k) sum += gain_of(constants[k], constants_[k], tallies_.events[k]);
  for (std::size_t k = 0; k < roles_.size(); ++k) {
    const factorised::Table& own = roles_[k].factors;
    other.cover(roles_[k].chain, own.window().end);
    for (std::size_t x = 0; x < tallies_.roles[k].size(); ++x)
      sum += gain_of(other.roles[k].factors.values[x], own.values[x], tallies_.roles[k][x]);
  }
  return sum;
}

double ChainExpectation::operator()(Chains& other) const {
  double sum = of_rates(other);
  for (std::size_t chain = 0; chain < starts_.size(); ++chain) {
    for (long x = starts_[chain].first; x < starts_[chain].window().end; ++x) {
      if (starts_[chain].at(x) > 100 * least_probability)
        sum += starts_[chain].at(x) * std::log(other.chains[chain].start.at(x));
    }
  }
  for (const Seen& seen : seen_) {
    const factorised::Observation& observation = other.stops[seen.stop].observations[seen.observation];
    const std::size_t width = observation.chains.size();
    for (std::size_t k = 0; k < seen.probabilities.size(); ++k)
      sum += seen.probabilities[k] * observation.log_likelihood(std::span(seen.states).subspan(k * width, width));
  }
  return sum;
}

}  // namespace shoal::inference
