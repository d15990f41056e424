// What the tests of the agents' stepper share.
#pragma once

#include <cmath>

#include "host/analysis/passage/passage.hpp"
#include "host/support/message.hpp"
#include "tests/support/agent_models.hpp"

namespace shoal::test {

inline Statistics sampled_probabilities(const Model& model, const std::vector<double>& times, std::uint64_t runs) {
  return run(model, {.times = times, .runs = runs, .engine = engine(), .per_agent = true}).statistics;
}

inline void check_probabilities(const Statistics& sampled, const Statistics& exact, double runs) {
  REQUIRE(sampled.agents.mean.size() == exact.agents.mean.size());
  for (std::size_t k = 0; k < exact.agents.mean.size(); ++k) {
    const double probability = std::clamp(exact.agents.mean[k], 0.0, 1.0);
    check_estimate(sampled.agents.mean[k], std::sqrt(probability * (1 - probability) / runs), probability,
                   probability > 0 ? 2 / runs : 0);
  }
  for (const std::string& name : exact.names) check_mean(summary_of(sampled, name), summary_of(exact, name).mean, 1e-9);
}

inline Passage passage_of(const Model& model, PassageOptions options) {
  options.engine = engine();
  return passage({&model, 1}, options).passages.front();
}

/// The mean time until the condition holds, by direct runs.
inline void check_passage_time(const std::string& text, const std::string& target, double exact) {
  const Passage sampled =
      passage_of(from_json(text, {}, {{"`to`"_message, target}}), {.method = PassageMethod::direct, .runs = 40'000});
  check_estimate(sampled.mean.value.value(), sampled.mean.error(), exact);
}

/// Each agent's probability to be in this state at the last time.
inline void check_state_probabilities(const Model& model, double time, int state, const std::vector<double>& exact) {
  constexpr double runs = 40'000;
  const Statistics sampled = sampled_probabilities(model, {time}, runs);
  for (std::size_t agent = 0; agent < exact.size(); ++agent) {
    INFO("agent " << agent + 1);
    check_estimate(sampled.agents.mean.at((agent * population_of(model).states) + state),
                   std::sqrt(exact[agent] * (1 - exact[agent]) / runs), exact[agent]);
  }
}

}  // namespace shoal::test
