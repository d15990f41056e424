#include "host/numerics/factorised/paths.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/numerics/factorised/proposal.hpp"

namespace shoal::factorised {
namespace {

/// The effective share of some proposals.
double yield_of(Proposal& proposal, double most_work, const std::function<void()>& poll) {
  constexpr std::size_t most_trials = 100;
  std::vector<double> weights;
  while (weights.size() < 8 || (weights.size() < most_trials && proposal.work() < most_work)) {
    poll();
    weights.push_back(proposal.draw().log_weight);
  }
  const double highest = std::ranges::max(weights);
  if (std::isinf(highest)) return 0;
  double sum = 0;
  double squares = 0;
  for (const double weight : weights) {
    sum += std::exp(weight - highest);
    squares += std::exp(2 * (weight - highest));
  }
  return sum * sum / squares / static_cast<double>(weights.size());
}

}  // namespace

SampledPaths sample_paths(const System& system, const Smoother& smoother, std::uint64_t count, Draws& draws,
                          const std::function<void()>& poll) {
  constexpr double most_work = 1e9;
  Proposal backward(system, smoother, true, draws);
  Proposal forward(system, smoother, false, draws);
  const double backward_yield = yield_of(backward, most_work / 20, poll);
  const double forward_yield = yield_of(forward, most_work / 20, poll);
  SampledPaths sampled{.is_backward = backward_yield > 0 && backward_yield >= forward_yield};
  Proposal& proposal = sampled.is_backward ? backward : forward;

  WeightedPath held{.log_weight = -std::numeric_limits<double>::infinity()};
  const auto propose = [&] {
    poll();
    WeightedPath next = proposal.draw();
    ++sampled.proposals;
    if (!(next.log_weight - held.log_weight > -draws.exponential())) return;
    held = std::move(next);
    ++sampled.accepted;
  };
  // The burn-in shows the work of a proposal and the rate of acceptance, and so the thinning.
  const double before = proposal.work();
  while (sampled.proposals < 20 || (sampled.proposals < 400 && proposal.work() - before < most_work / 4)) propose();
  if (sampled.accepted == 0) return sampled;
  const auto proposals = static_cast<double>(sampled.proposals);
  const double affordable = most_work * proposals / (proposal.work() - before + 1) / static_cast<double>(count);
  const auto thinning =
      std::lround(std::max(std::min(5 * proposals / static_cast<double>(sampled.accepted), affordable), 1.0));
  for (std::uint64_t known = 0; sampled.paths.size() < count; known = sampled.accepted) {
    for (long k = 0; k < thinning; ++k) propose();
    sampled.paths.push_back(held.path);
    sampled.distinct += sampled.accepted > known ? 1 : 0;
  }
  return sampled;
}

}  // namespace shoal::factorised
