#include "host/methods/projection/long_run.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "host/numerics/linalg/classes.hpp"
#include "host/numerics/markov/balance.hpp"

namespace shoal {
namespace {

LongRun long_run_of(const AbsorbingChain& chain, std::span<const double> initial, const Poll& poll) {
  const Classes classes = classes_of(chain, &Link::to);
  LongRun result{.distribution = std::vector<WideFloat>(chain.size()),
                 .visits = std::vector<WideFloat>(chain.size()),
                 .closed_classes = classes.closed.size()};
  std::vector<WideFloat> arriving(chain.size());
  std::ranges::copy(initial, arriving.begin());
  if (!classes.transient.empty()) {
    const AbsorbingChain passing = chain.within(classes.transient);
    std::vector<WideFloat> starting;
    for (const std::uint32_t state : classes.transient) starting.push_back(arriving[state]);
    const std::vector<WideFloat> visits = BalanceSolver(passing, poll).solve(Side::left, starting);
    for (std::size_t k = 0; k < visits.size(); ++k) {
      result.visits[classes.transient[k]] = visits[k];
      for (const Link& link : chain[classes.transient[k]]) arriving[link.to] += visits[k] * link.weight;
    }
  }
  for (const std::vector<std::uint32_t>& states : classes.closed) {
    const std::vector<WideFloat> weights =
        states.size() == 1 ? std::vector<WideFloat>{1} : stationary_weights(chain.within(states), poll);
    WideFloat mass;
    for (const std::uint32_t state : states) mass += arriving[state];
    const WideFloat scale = mass / sum_of(weights);
    for (std::size_t k = 0; k < states.size(); ++k) result.distribution[states[k]] = scale * weights[k];
  }
  return result;
}

}  // namespace

LongRun settle(const Model& model, Truncation& truncation, const Poll& poll, double rarest) {
  while (true) {
    LongRun result = long_run_of(truncation.chain(), truncation.initial_distribution(), poll);
    std::vector<double> lost(model.species.size());
    std::vector<std::size_t> last_state(lost.size(), truncation.states().size());
    for (const Cut& cut : truncation.cuts()) {
      if (std::exchange(last_state[cut.species], cut.state) != cut.state)
        lost[cut.species] += result.distribution[cut.state].value();
      lost[cut.species] += (result.visits[cut.state] * cut.rate).value();
    }
    result.lost = std::min(1.0, std::accumulate(lost.begin(), lost.end(), 0.0));
    // A tail can hold several times what its first state does.
    if (!truncation.widen(lost, rarest * Truncation::tolerance / 100)) return result;
  }
}

}  // namespace shoal
