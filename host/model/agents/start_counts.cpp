#include "host/model/agents/start_counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

bool share_an_agent(const StartCount& a, const StartCount& b) {
  return std::ranges::any_of(a.candidates,
                             [&](std::uint32_t agent) { return std::ranges::binary_search(b.candidates, agent); });
}

/// How many of a count's candidates the earlier counts leave.
double free_candidates(const Population& population, const StartCount& own) {
  double free = static_cast<double>(own.candidates.size()) * population.multiplicity();
  for (const StartCount& earlier : population.start_counts) {
    if (!share_an_agent(earlier, own)) continue;
    if (!std::ranges::includes(own.candidates, earlier.candidates)) {
      throw InputError(fmt::format(
          R"({}: its candidates overlap with those of {}; make one "where" hold for all of the other's, or for none)",
          own.place, earlier.place));
    }
    free -= earlier.count;
  }
  return std::round(free);
}

}  // namespace

void add_start_counts(Population& population, std::vector<StartCount> counts) {
  std::ranges::stable_sort(counts, {}, [](const StartCount& own) { return own.candidates.size(); });
  for (StartCount& own : counts) {
    own.free = static_cast<std::uint32_t>(free_candidates(population, own));
    if (own.count > own.free) {
      throw InputError(fmt::format("{}: the count is {}, but there {} only {} to choose from", own.place, own.count,
                                   own.free == 1 ? "is" : "are", counted(own.free, "agent")));
    }
    if (own.count == 0) continue;
    const double share = static_cast<double>(own.count) / own.free;
    for (const std::uint32_t agent : own.candidates) {
      double* const probabilities = &population.start_probabilities[std::size_t{agent} * population.states];
      for (int state = 0; state < population.states; ++state) {
        if (state == own.state || std::ranges::count(population.start_counts, state, &StartCount::state) > 0) continue;
        probabilities[own.state] += share * probabilities[state];
        probabilities[state] *= 1 - share;
      }
    }
    population.start_counts.push_back(std::move(own));
  }
}

std::vector<double> uncounted_start(const Population& population, std::uint32_t agent) {
  std::vector<double> probabilities(population.states);
  const auto is_counted = [&](int state) {
    return std::ranges::count(population.start_counts, state, &StartCount::state) > 0;
  };
  int other = 0;
  for (int state = 0; state < population.states; ++state) {
    if (!is_counted(state)) probabilities[other = state] = population.start_probability(agent, state);
  }
  const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  if (sum == 0) probabilities[other] = 1;  // a count is sure to take it
  for (double& probability : probabilities) probability /= sum > 0 ? sum : 1;
  return probabilities;
}

double probability_of_start(const Population& population, std::span<const std::uint8_t> states) {
  double probability = 1;
  for (const StartCount& own : population.start_counts) {
    if (std::cmp_not_equal(std::ranges::count(states, own.state), own.count)) return 0;
    for (std::uint32_t k = 0; k < own.count; ++k) probability *= (k + 1.0) / (own.free - k);
  }
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    if (population.start_probability(agent, states[agent]) == 0) return 0;
    if (std::ranges::count(population.start_counts, states[agent], &StartCount::state) == 0)
      probability *= uncounted_start(population, agent)[states[agent]];
  }
  return probability;
}

}  // namespace shoal
