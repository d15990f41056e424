#include "host/numerics/factorised/observations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/numerics/factorised/errors.hpp"

namespace shoal::factorised {
namespace {

/// The backward message just after the stop.
double worth_of(const Stop& stop, const Stage* next, int chain, long state) {
  if (next == nullptr) return 1;
  return next->nearest(next->beta(0), chain, std::ranges::count(stop.resets, chain) > 0 ? 0 : state);
}

/// An observation over the windows of its chains, beside all that is known of each of them without it.
class Joint {
 public:
  Joint(const Stop& stop, const Observation& observation, const Stage& stage, const Stage* next, double power = 1) {
    constexpr double most_states = 2e7;
    double states = 1;
    for (const int chain : observation.chains) {
      const std::span alpha = stage.part(stage.alpha(stage.steps()), chain);
      Table& cavity = cavities_.emplace_back(Table{stage.windows()[chain].first, {alpha.begin(), alpha.end()}});
      for (long k = 0; k < std::ssize(alpha); ++k) cavity.values[k] *= worth_of(stop, next, chain, cavity.first + k);
      const double total = std::accumulate(cavity.values.begin(), cavity.values.end(), 0.0);
      for (double& probability : cavity.values) probability = total > 0 ? probability / total : 0;
      states *= static_cast<double>(alpha.size());
    }
    if (states > most_states) throw TooLarge("an observation reads too many states of its species together");
    likelihoods_.reserve(static_cast<std::size_t>(states));
    for_each([&](std::span<const long> state, std::size_t /*number*/) {
      const bool matters = probability_of(state) > 0;
      likelihoods_.push_back(matters ? observation.log_likelihood(state) : log_likelihood_aside(observation, state));
      if (matters) highest = std::max(highest, likelihoods_.back());
    });
    if (highest == -infinity) return;
    for_each([&](std::span<const long> state, std::size_t number) {
      likelihoods_[number] = std::exp(std::min(power * (likelihoods_[number] - highest), 200.0));
      evidence += likelihoods_[number] * probability_of(state);
    });
  }

  /// Calls visit(states, likelihood).
  void for_each_likelihood(const auto& visit) const {
    for_each([&](std::span<const long> state, std::size_t number) { visit(state, likelihoods_[number]); });
  }

  /// The probability of a state of all the chains, without the chain `but` if that is given.
  [[nodiscard]] double probability_of(std::span<const long> state, std::size_t but = ~0UL) const {
    double probability = 1;
    for (std::size_t k = 0; k < state.size(); ++k)
      probability *= k == but ? 1 : cavities_[k].values[state[k] - cavities_[k].first];
    return probability;
  }

  double highest = -infinity;  ///< the log of the likelihoods' unit
  double evidence = 0;

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  /// A state that one chain alone rules out still says something of that chain, if its likelihood is defined.
  [[nodiscard]] double log_likelihood_aside(const Observation& observation, std::span<const long> state) const try {
    for (std::size_t k = 0; k < state.size(); ++k) {
      if (probability_of(state, k) > 0) return observation.log_likelihood(state);
    }
    return -infinity;
  } catch (const ComputationError&) {
    return -infinity;
  }

  void for_each(const auto& visit) const {
    std::vector<long> state;
    for (const Table& cavity : cavities_) state.push_back(cavity.first);
    for (std::size_t number = 0, k = 0; k < state.size(); ++number) {
      visit(state, number);
      for (k = 0; k < state.size() && ++state[k] == cavities_[k].window().end; ++k) state[k] = cavities_[k].first;
    }
  }

  std::vector<Table> cavities_;
  std::vector<double> likelihoods_;
};

}  // namespace

Weighing weigh(const Stop& stop, Stage& stage, const Stage* next, double power) {
  Weighing weighing;
  std::ranges::fill(stage.likelihoods, 1);
  for (std::size_t number = 0; number < stop.observations.size(); ++number) {
    const std::vector<int>& chains = stop.observations[number].chains;
    const Joint joint(stop, stop.observations[number], stage, next, power);
    if (chains.empty()) {
      const double constant = stop.observations[number].log_likelihood({});
      if (std::isinf(constant)) return {.impossible = number};
      weighing.log_evidence += constant;
      continue;
    }
    if (!(joint.evidence > 0)) return {.impossible = number};
    for (const int chain : chains) std::ranges::fill(stage.part(stage.likelihoods, chain), 0);
    joint.for_each_likelihood([&](std::span<const long> state, double likelihood) {
      for (std::size_t k = 0; k < chains.size() && likelihood > 0; ++k) {
        stage.part(stage.likelihoods, chains[k])[state[k] - stage.windows()[chains[k]].first] +=
            likelihood * joint.probability_of(state, k) / joint.evidence;
      }
    });
    weighing.log_evidence += joint.highest + std::log(joint.evidence);
  }
  const std::span beta = stage.beta(stage.steps());
  for (int chain = 0; chain < std::ssize(stage.windows()); ++chain) {
    const Window window = stage.windows()[chain];
    for (long k = 0, at = static_cast<long>(stage.offset(chain)); k < window.size(); ++k, ++at)
      beta[at] = std::min(stage.likelihoods[at] * worth_of(stop, next, chain, window.first + k), 1e150);
  }
  return weighing;
}

void for_each_state(const Stop& stop, const Observation& observation, const Stage& stage, const Stage* next,
                    double least, const std::function<void(std::span<const long>, double)>& visit) {
  if (observation.chains.empty()) {
    visit({}, 1);
    return;
  }
  const Joint joint(stop, observation, stage, next);
  joint.for_each_likelihood([&](std::span<const long> state, double likelihood) {
    if (const double probability = likelihood * joint.probability_of(state) / joint.evidence; probability > least)
      visit(state, probability);
  });
}

}  // namespace shoal::factorised
