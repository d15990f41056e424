#include "host/model/agents/written_draws.hpp"

#include <algorithm>
#include <numeric>

#include "host/model/agents/start_counts.hpp"

namespace shoal {

Term draw_binomial(Term trials, Term probability) {
  if (probability.node().is_zero() || trials.node().is_zero()) return trials.number(0);
  if (probability.node().is_constant() && probability.node().value == 1) return trials;
  return {trials.graph, trials.graph->draw(Op::binomial, trials.id, probability.id)};
}

std::vector<Term> choose_exactly(Term count, std::span<const Term> candidates) {
  Term left = std::accumulate(candidates.begin(), candidates.end(), count.number(0));
  std::vector<Term> chosen;
  for (const Term candidate : candidates) {
    count = count - chosen.emplace_back(draw_binomial(candidate, min(count / max(left, 1), 1)));
    left = left - candidate;
  }
  return chosen;
}

std::vector<Term> draw_start(Graph& graph, const Population& population) {
  const Term zero{&graph, graph.number(0)};
  std::vector<Term> start(std::size_t{population.size} * population.states, zero);
  std::vector<Term> is_free(population.size, zero.number(1));
  const auto give = [&](std::uint32_t agent, int state, Term takes) {
    start[(std::size_t{agent} * population.states) + state] = takes;
    is_free[agent] = is_free[agent] - takes;
  };
  for (const StartCount& own : population.start_counts) {
    std::vector<Term> candidates;
    for (const std::uint32_t agent : own.candidates) candidates.push_back(is_free[agent]);
    const std::vector<Term> chosen = choose_exactly(zero.number(own.count), candidates);
    for (std::size_t k = 0; k < chosen.size(); ++k) give(own.candidates[k], own.state, chosen[k]);
  }
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    const std::vector<double> probabilities = uncounted_start(population, agent);
    for (int state = 0; state < population.states; ++state) {
      if (probabilities[state] == 0) continue;
      const double left = std::accumulate(probabilities.begin() + state, probabilities.end(), 0.0);
      give(agent, state, draw_binomial(is_free[agent], zero.number(probabilities[state] / left)));
    }
  }
  return start;
}

}  // namespace shoal
