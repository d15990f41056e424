// Transition path theory for a stationary chain (Metzner, Schütte and Vanden-Eijnden 2009). Each transition says which
// of some sets it has met on its way, so that no visit is missed between two lags (Strahan, Antoszewski, Lorpaiboon,
// Vani, Weare and Dinner 2021). Only nonnegative terms are summed, so the rarest switch keeps its digits.
#pragma once

#include <optional>

#include "host/numerics/markov/absorbing_chain.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

constexpr std::int8_t no_set = -1;

struct MarkedTransition {
  double weight;  ///< a probability, or a rate
  std::uint32_t to;
  std::int8_t first = no_set;  ///< of the sets that it meets, at its start and its end too
  std::int8_t last = no_set;
  std::uint8_t round_trips = 0;  ///< between the sets 0 and 1, beside the way from `first` to `last`

  /// A transition that meets a set only at its two ends.
  static MarkedTransition between(std::int8_t own, std::int8_t other, std::uint32_t to, double weight) {
    return {weight, to, own == no_set ? other : own, other == no_set ? own : other};
  }
};

using MarkedChain = RowTable<MarkedTransition>;

/// Times are in steps if the weights are probabilities.
struct PathStatistics {
  std::vector<std::vector<WideFloat>> last_in;  ///< by set and state: the probability of the state, with that set last
  std::vector<std::vector<WideFloat>> frequency;  ///< of switches, from set to set
  std::vector<WideFloat> committor;               ///< by state: the probability of meeting the set 1 next

  [[nodiscard]] double rate(std::size_t from, std::size_t to) const {
    return (frequency[from][to] / sum_of(last_in[from])).value();
  }
};

/// Gives nothing if the stationary process meets some set never, or stays away from them all. States with no stationary
/// probability count for nothing.
std::optional<PathStatistics> path_statistics(const MarkedChain& chain, std::span<const WideFloat> stationary,
                                              std::size_t sets, const Poll& poll);

/// How often the transition is made on a way from the set 0 to the set 1.
WideFloat reactive_flux(const PathStatistics& statistics, std::span<const WideFloat> stationary, std::size_t from,
                        const MarkedTransition& transition);

}  // namespace shoal
