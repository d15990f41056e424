#include "host/numerics/markov/transition_paths.hpp"

#include <utility>

#include "host/numerics/markov/balance.hpp"

namespace shoal {
namespace {

/// The chain that ends as soon as it meets a set, or at once where it has no stationary probability.
AbsorbingChain until_a_set(const MarkedChain& chain, std::span<const WideFloat> stationary) {
  AbsorbingChain free;
  for (std::uint32_t state = 0; state < stationary.size(); ++state) {
    double leak = stationary[state].is_zero() ? 1 : 0;
    for (const MarkedTransition& step : chain[state].first(leak > 0 ? 0 : chain[state].size())) {
      if (step.first != no_set) {
        leak += step.weight;
      } else if (step.to != state) {
        free.links.push_back({step.to, step.weight});
      }
    }
    free.end_state(leak);
  }
  return free;
}

void count_switches(const MarkedTransition& step, std::size_t state, WideFloat probability, PathStatistics& result) {
  for (std::size_t set = 0; set < result.last_in.size(); ++set) {
    if (std::cmp_not_equal(set, step.first))
      result.frequency[set][step.first] += result.last_in[set][state] * step.weight;
  }
  const WideFloat flow = probability * step.weight;
  if (step.last != step.first) result.frequency[step.first][step.last] += flow;
  result.frequency[0][1] += flow * step.round_trips;
  result.frequency[1][0] += flow * step.round_trips;
}

}  // namespace

std::optional<PathStatistics> path_statistics(const MarkedChain& chain, std::span<const WideFloat> stationary,
                                              std::size_t sets, const Poll& poll) {
  const AbsorbingChain free = until_a_set(chain, stationary);
  if (!free.cut_off_from(free.leaks).empty()) return std::nullopt;
  PathStatistics result{.last_in = std::vector(sets, std::vector<WideFloat>(stationary.size())),
                        .frequency = std::vector(sets, std::vector<WideFloat>(sets)),
                        .committor = std::vector<WideFloat>(stationary.size())};
  const auto for_each_meeting = [&](auto visit) {
    for (std::size_t state = 0; state < stationary.size(); ++state) {
      for (const MarkedTransition& step : chain[state]) {
        if (step.first != no_set && !stationary[state].is_zero()) visit(state, step);
      }
    }
  };
  for_each_meeting([&](std::size_t state, const MarkedTransition& step) {
    result.last_in[step.last][step.to] += stationary[state] * step.weight;
    if (step.first == 1) result.committor[state] += step.weight;
  });
  BalanceSolver balance(free, poll);
  for (std::vector<WideFloat>& share : result.last_in) {
    if (sum_of(share).is_zero()) return std::nullopt;
    share = balance.solve(Side::left, share);
  }
  result.committor = balance.solve(Side::right, result.committor);
  for_each_meeting(
      [&](std::size_t state, const MarkedTransition& step) { count_switches(step, state, stationary[state], result); });
  return result;
}

WideFloat reactive_flux(const PathStatistics& statistics, std::span<const WideFloat> stationary, std::size_t from,
                        const MarkedTransition& transition) {
  const WideFloat on_the_way = statistics.last_in[0][from];
  const WideFloat onwards = statistics.committor[transition.to];
  if (transition.first == no_set) return on_the_way * onwards * transition.weight;
  WideFloat paths = transition.first == 1 ? on_the_way : 0;
  if (transition.last == 0) paths += stationary[from] * onwards;
  if (transition.first == 0 && transition.last == 1) paths += stationary[from];
  return paths * transition.weight;
}

}  // namespace shoal
