#include "host/analysis/infer/particle/posterior.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "host/analysis/infer/particle/mcmc_chains.hpp"
#include "host/analysis/infer/particle/particle.hpp"
#include "host/methods/fitting/sampled_fit.hpp"
#include "host/model/agents/population.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

constexpr double wanted_size = 400;
constexpr double highest_rhat = 1.01;

/// What the chains have visited. Each block of each chain is a part of a mixture, which gives the standard errors.
class Visits {
 public:
  Visits(const InferenceSetup& setup, const InferOptions& options)
      : options_(options),
        draws_(setup.unknowns().size(), std::vector<std::vector<double>>(McmcChains::count)),
        reservoir_(options.engine.seed) {}

  void add_block(McmcChains& chains, std::uint64_t length) {
    const std::size_t times = chains.all().front().model->problem.timeline->times.size();
    std::vector<std::vector<BeliefSum>> sums(McmcChains::count, std::vector<BeliefSum>(times));
    for (std::uint64_t k = 0; k < length; ++k, ++iterations) {
      accepted += chains.step();
      for (std::size_t number = 0; number < McmcChains::count; ++number) {
        const McmcChain& chain = chains.all()[number];
        const std::vector<double> values = chains.values_at(chain.place);
        for (std::size_t unknown = 0; unknown < values.size(); ++unknown)
          draws_[unknown][number].push_back(values[unknown]);
        add_path(chain, sums[number]);
      }
    }
    for (const std::vector<BeliefSum>& chain : sums) {
      std::ranges::transform(chain, std::back_inserter(beliefs_.emplace_back()), &BeliefSum::belief);
      lengths_.push_back(static_cast<double>(length));
    }
  }

  /// By unknown, one chain after another.
  [[nodiscard]] std::vector<std::vector<double>> draws() const {
    std::vector<std::vector<double>> joined;
    for (const std::vector<std::vector<double>>& chains : draws_)
      std::ranges::copy(chains | std::views::join, std::back_inserter(joined.emplace_back()));
    return joined;
  }

  void report(const Problem& problem, Inference& result) const {
    std::vector<double> weights = lengths_;
    for (double& weight : weights) weight /= static_cast<double>(iterations * McmcChains::count);
    for (const Stop& stop : problem.stops()) {
      if (!stop.output) continue;
      const std::size_t output = *stop.output;
      std::vector<const Belief*> parts;
      for (const std::vector<Belief>& block : beliefs_) parts.push_back(&block[output]);
      Mixture mixture(parts, weights);
      mixture.belief.distributions = all_blocks_[output].belief().distributions;
      report_belief(problem, stop, mixture.belief, result, &mixture.errors);
    }
    for (const McmcChain& chain : kept_) report_path(*chain.model, chain.island.paths.front(), result);
  }

  std::uint64_t iterations = 0;
  std::uint64_t accepted = 0;

 private:
  void add_path(const McmcChain& chain, std::vector<BeliefSum>& sums) {
    const ParticleModel& model = *chain.model;
    Evaluator reporter = reporter_of(model.problem.model);
    const int states = population_of(model.model).states;
    all_blocks_.resize(sums.size(), BeliefSum(values_kept(model.problem, InferenceMethod::particle)));
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const std::span particle = std::span(chain.island.paths.front()).subspan(k * model.width(), model.width());
      model.unpack(particle, agents_);
      const std::span values = reporter(particle, model.problem.timeline->times[k]);
      sums[k].add(values, agents_, states, 1);
      all_blocks_[k].add(values, {}, 0, 1);
    }
    // Each visit has the same probability of being among those kept.
    const auto place = static_cast<std::size_t>(reservoir_.uniform() * ++visits_);
    if (kept_.size() < options_.paths) {
      kept_.push_back(chain);
    } else if (place < kept_.size()) {
      kept_[place] = chain;
    }
  }

  const InferOptions& options_;
  std::vector<std::vector<std::vector<double>>> draws_;  ///< by unknown and chain
  std::vector<std::vector<Belief>> beliefs_;             ///< by block and time
  std::vector<double> lengths_;
  std::vector<BeliefSum> all_blocks_;  ///< by time, for the distributions
  std::vector<McmcChain> kept_;
  Draws reservoir_;
  double visits_ = 0;
  std::vector<std::uint8_t> agents_;
};

bool has_mixed(const FittedValue& value) { return value.rhat <= highest_rhat && value.effective_size >= wanted_size; }

}  // namespace

Problem sample_posterior(const InferenceSetup& setup, const InferOptions& options, ParticleFilters& filters,
                         Inference& result) {
  constexpr std::uint64_t block = 250;
  const std::vector<Prior> priors = priors_of(setup.unknowns(), options.priors);
  if (options.iterations.value_or(block) < 8) throw InputError("`iterations`: a chain needs at least 8"_message);
  McmcChains chains(setup, priors, options, filters);
  chains.warm_up();
  const double allowed = filters.work + (20 * work_budget(options));
  Visits visits(setup, options);
  Fit fit;
  for (bool is_done = false; !is_done;) {
    const std::uint64_t goal = options.iterations.value_or(std::max(2 * block, visits.iterations * 5 / 4));
    while (visits.iterations < goal)
      visits.add_block(chains, options.iterations ? std::min(block, goal - visits.iterations) : block);
    fit = sampled_fit(priors, visits.draws(), McmcChains::count);
    fit.converged = std::ranges::all_of(fit.values, has_mixed);
    is_done = fit.converged || options.iterations || filters.work > allowed || visits.iterations > 50'000;
  }
  fit.particles = chains.particles();
  fit.acceptance = static_cast<double>(visits.accepted) / static_cast<double>(visits.iterations * McmcChains::count);
  std::vector<double> means;
  for (const FittedValue& value : fit.values) {
    means.push_back(value.estimate);
    if (has_mixed(value)) continue;
    result.warnings.push_back(fmt::format(
        "the chains of '{}' have an R-hat of {:.3f} and an effective sample size of {:.0f}, but a sound interval needs under {} and over {}; raise `iterations`"_message,
        value.name, value.rhat, value.effective_size, highest_rhat, wanted_size));
  }
  if (chains.too_costly() > 0) {
    result.warnings.push_back(fmt::format(
        "{} proposals were rejected since they took over 30 times the usual events; that cuts the posterior off if it reaches there, which a narrower `prior` avoids"_message,
        chains.too_costly()));
  }
  result.fit = std::move(fit);
  Problem problem = setup.at(means);
  visits.report(problem, result);
  return problem;
}

}  // namespace shoal::inference
