#include "host/analysis/infer/mean_field/prior_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/infer/mean_field/grid.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

/// The mean counts without any data, by stop and state. They are extrapolated from two grids to a step of 0.
std::vector<std::vector<double>> blind_counts(Chains& chains, Messages messages, const std::function<void()>& poll) {
  for (factorised::Stop& stop : chains.stops) stop.observations.clear();
  SmootherGrid coarse(messages, {.tolerance = 1e-3, .poll = poll});
  SmootherGrid fine(messages, {.tolerance = 1e-3, .poll = poll});
  coarse.settle_without_data(chains);
  fine.halve(coarse);
  fine.settle_without_data(chains);
  std::vector counts(chains.stops.size(), std::vector<double>(chains.problem.model.species.size()));
  const auto add = [&](const SmootherGrid& grid, double weight) {
    for (std::size_t stop = 0; stop < counts.size(); ++stop) {
      for (int agent = 0; agent < std::ssize(chains.chains); ++agent) {
        const factorised::Table law = grid.marginal(stop, agent);
        for (long state = 0; state < std::ssize(counts[stop]); ++state) counts[stop][state] += weight * law.at(state);
      }
    }
  };
  add(fine, 2);
  add(coarse, -1);
  return counts;
}

Statistics simulated_counts(const Problem& problem, const EngineOptions& engine) {
  // With a seed of its own, since the mean field's result depends on none.
  SimulateOptions options{
      .runs = 100,
      .engine = without_progress({.device = Device::cpu, .threads = engine.threads, .monitor = engine.monitor})};
  for (const Stop& stop : problem.stops()) options.times.push_back(stop.model_time);
  Model model = problem.model;
  model.observables.clear();
  return std::move(simulate({&model, 1}, options).statistics.front());
}

}  // namespace

std::optional<std::string> prior_check(const Problem& problem, const EngineOptions& engine, Messages messages) try {
  const std::unique_ptr<Chains> chains = agent_chains(problem);
  if (coupled_roles(*chains, factorised::OneEvent::in_each_chain).empty()) return std::nullopt;
  const std::vector<std::vector<double>> expected = blind_counts(*chains, messages, poll_of(engine.monitor));
  const Statistics simulated = simulated_counts(problem, engine);
  std::optional<std::string> warning;
  double worst = 0.1;  // of the larger count
  for (std::size_t stop = 0; stop < expected.size(); ++stop) {
    for (std::size_t state = 0; state < expected[stop].size(); ++state) {
      const double own = expected[stop][state];
      const Summary& truth = simulated.summaries[stop][state];
      const double clear_gap = std::abs(own - truth.mean) - (3 * truth.standard_error);
      const double share = clear_gap / std::max({own, truth.mean, 1.0});
      if (!(share > worst)) continue;
      worst = share;
      warning = fmt::format(
          "the mean field is biased here: without data it expects {:.1f} agents in '{}' at the time {}, "
          "where simulation gives {:.1f}. States and rates that the data leave open may be as far off; "
          "`method particle` has no such bias"_message,
          own, simulated.names[state], problem.stops()[stop].model_time, truth.mean);
    }
  }
  return warning;
} catch (const factorised::TooLarge& failure) {
  return fmt::format("the mean field was not tried without data for its bias, since {}", failure.what());
} catch (const factorised::NoAgreement& failure) {
  return fmt::format("the mean field could not be tried without data for its bias, since {}", failure.what());
}

}  // namespace shoal::inference
