// What a lone agent would usually do, given the data. It shapes the proposals, and not the posterior.
#pragma once

#include "host/analysis/assimilate/posterior/support.hpp"

namespace shoal::abm {

struct Guide {
  /// Learns from runs of the prior. Throws InputError if they meet probabilities that are not valid.
  Guide(const Problem& problem, const Support& support, std::uint64_t seed);

  std::vector<double> usual_logs;    ///< by action: the mean log of its probability, where that is not 0
  std::vector<double> promise;       ///< by time and action: the probability that the data allow what it leads to
  std::vector<double> future;        ///< by cell: the same for an agent that has yet to choose
  std::vector<double> density;       ///< by cell: how many come there; at the start, the odds of one more
  std::vector<double> founders;      ///< by state, summed up: the odds of one more at the start, with its future
  std::vector<int> anchors;          ///< the cells after the start in which the data speak for an agent
  std::vector<std::uint8_t> fewest;  ///< by cell: the agents that it must have, up to 255
};

/// The log of the probability of so many agents at the start, if the state has this mean.
double log_prior(const AgentState& state, double mean, int count);

}  // namespace shoal::abm
