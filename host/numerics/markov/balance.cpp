#include "host/numerics/markov/balance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/numerics/linalg/classes.hpp"
#include "host/support/contract.hpp"

namespace shoal {
namespace {

// In multiplications, of which elimination does some 3e9 a second and sweeps a fifth as many.
constexpr double quick_elimination = 2e10;
constexpr double longest_elimination = 4e11;
constexpr double quick_sweeps = 3e9;
constexpr double longest_sweeps = 3e10;

/// One pass of Gauss and Seidel over the states, up or down, that moves each x_i by `share` of the way to
/// (b_i + the sum of weight * x_j) / outflow_i.
struct Sweeper {
  const AbsorbingChain& links;
  std::vector<double> outflows;

  void sweep(std::size_t number, std::span<const double> b, std::vector<double>& x, double share = 1) const {
    for (std::size_t k = 0; k < x.size(); ++k) {
      const std::size_t i = number % 2 == 0 ? k : x.size() - 1 - k;
      double sum = b[i];
      for (const Link& link : links[i]) sum += link.weight * x[link.to];
      x[i] = sum < 1e-290 ? 0 : ((1 - share) * x[i]) + (share * sum / outflows[i]);
    }
  }

  [[nodiscard]] std::size_t sweeps_within(double work) const {
    return static_cast<std::size_t>(work / static_cast<double>(2 * (links.links.size() + links.size())));
  }
};

/// Sweeps from 0 sum over ever longer paths. They are done when the paths left out have a probability of 1e-10.
std::optional<std::vector<WideFloat>> solve_by_sweeps(const AbsorbingChain& chain, Side side,
                                                      std::span<const WideFloat> wide_b, double most_work,
                                                      const Poll& poll) {
  const AbsorbingChain back = side == Side::left ? chain.reversed() : AbsorbingChain();
  const Sweeper sweeper{side == Side::left ? back : chain, chain.outflows()};
  const std::vector<double> b = shares_of(wide_b);
  std::vector<double> x(b.size());
  std::vector<double> ended(b.size());
  for (std::size_t number = 0; number < sweeper.sweeps_within(most_work); ++number) {
    poll();
    sweeper.sweep(number, b, x);
    if (side == Side::right) sweeper.sweep(number, chain.leaks, ended);
    const double covered = side == Side::right ? std::ranges::min(ended)
                                               : std::inner_product(x.begin(), x.end(), chain.leaks.begin(), 0.0);
    if (covered < 1 - 1e-10) continue;
    std::vector<WideFloat> solution(x.begin(), x.end());
    const WideFloat scale = sum_of(wide_b);
    for (WideFloat& entry : solution) entry = entry * scale;
    return solution;
  }
  return std::nullopt;
}

/// Sweeps cannot feel a slow switch between two sets of states. So they are run from two distributions that share out
/// their mass differently between any such sets, and are done when these agree.
std::optional<std::vector<WideFloat>> stationary_by_sweeps(const AbsorbingChain& chain, double most_work,
                                                           const Poll& poll) {
  const AbsorbingChain back = chain.reversed();
  const Sweeper sweeper{back, chain.outflows()};
  const std::vector<double> no_source(chain.size());
  std::vector<double> from_one = no_source;
  std::vector<double> from_all(chain.size(), 1);
  from_one.front() = 1;
  for (std::size_t number = 0; number < sweeper.sweeps_within(most_work); ++number) {
    poll();
    for (std::vector<double>* distribution : {&from_one, &from_all}) {
      sweeper.sweep(number, no_source, *distribution, 0.9);  // full steps can go round a cycle for ever
      const double total = std::accumulate(distribution->begin(), distribution->end(), 0.0);
      for (double& probability : *distribution) probability /= total;
    }
    const double distance = std::inner_product(from_one.begin(), from_one.end(), from_all.begin(), 0.0, std::plus{},
                                               [](double a, double b) { return std::abs(a - b); });
    if (distance < 1e-12) return std::vector<WideFloat>(from_one.begin(), from_one.end());
  }
  return std::nullopt;
}

/// The states, each after all that it leads to. None if the chain has a cycle.
std::vector<std::uint32_t> acyclic_order(const AbsorbingChain& chain) {
  const std::vector<std::uint32_t> number = class_numbers(chain, &Link::to);
  if (number.empty() || std::ranges::max(number) + std::size_t{1} < chain.size()) return {};
  std::vector<std::uint32_t> order(chain.size());
  for (std::uint32_t state = 0; state < chain.size(); ++state) order[number[state]] = state;
  return order;
}

std::vector<WideFloat> solve_in_order(const AbsorbingChain& chain, std::span<const std::uint32_t> order, Side side,
                                      std::span<const WideFloat> b) {
  const std::vector<double> outflows = chain.outflows();
  std::vector<WideFloat> x(b.begin(), b.end());
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (side == Side::right) {
      const std::uint32_t state = order[k];
      for (const Link& link : chain[state]) x[state] += x[link.to] * link.weight;
      x[state] = x[state] / outflows[state];
    } else {
      const std::uint32_t state = order[order.size() - 1 - k];
      x[state] = x[state] / outflows[state];
      for (const Link& link : chain[state]) x[link.to] += x[state] * link.weight;
    }
  }
  return x;
}

}  // namespace

ChainTooLarge::ChainTooLarge(std::size_t states)
    : ComputationError(fmt::format("too many states: {} of them in so many dimensions are more than elimination can "
                                   "take, and they mix too slowly for iteration; take a smaller model, or simulate it",
                                   states)) {}

BalanceSolver::BalanceSolver(const AbsorbingChain& chain, Poll poll)
    : chain_(chain), poll_(std::move(poll)), order_(acyclic_order(chain)) {
  if (order_.empty()) fronts_ = plan_fronts(chain, longest_elimination);
}

bool BalanceSolver::is_quick() const { return !order_.empty() || (fronts_ && fronts_->work <= quick_elimination); }

std::vector<WideFloat> BalanceSolver::solve(Side side, std::span<const WideFloat> b) {
  SHOAL_ASSERT(b.size() == chain_.size());
  if (sum_of(b).is_zero()) return {b.begin(), b.end()};
  if (!order_.empty()) return solve_in_order(chain_, order_, side, b);
  if (!elimination_) {
    if (!is_quick()) {
      if (auto x = solve_by_sweeps(chain_, side, b, fronts_ ? quick_sweeps : longest_sweeps, poll_))
        return std::move(*x);
    }
    if (!fronts_) throw ChainTooLarge(chain_.size());
    elimination_.emplace(chain_, std::make_shared<const Fronts>(std::move(*fronts_)), poll_);
  }
  return elimination_->solve(side, b);
}

// The weights are the times spent in each state between two visits to the first.
std::optional<std::vector<WideFloat>> stationary_by_elimination(const AbsorbingChain& chain, double most_work,
                                                                const Poll& poll) {
  std::vector<std::uint32_t> others(chain.size() - 1);
  std::iota(others.begin(), others.end(), 1);
  const AbsorbingChain away = chain.within(others);
  std::optional<Fronts> fronts = plan_fronts(away, most_work);
  if (!fronts) return std::nullopt;
  std::vector<WideFloat> departures(away.size());
  for (const Link& link : chain[0]) departures[link.to - 1] += link.weight;
  std::vector<WideFloat> weights =
      Elimination(away, std::make_shared<const Fronts>(std::move(*fronts)), poll).solve(Side::left, departures);
  weights.emplace(weights.begin(), 1);
  return weights;
}

std::vector<WideFloat> stationary_weights(const AbsorbingChain& chain, const Poll& poll) {
  auto weights = stationary_by_elimination(chain, quick_elimination, poll);
  if (!weights) weights = stationary_by_sweeps(chain, quick_sweeps, poll);
  if (!weights) weights = stationary_by_elimination(chain, longest_elimination, poll);
  if (!weights) weights = stationary_by_sweeps(chain, longest_sweeps, poll);
  if (!weights) throw ChainTooLarge(chain.size());
  return std::move(*weights);
}

}  // namespace shoal
