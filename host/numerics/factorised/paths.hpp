// Paths from the exact posterior of the jump process, by Metropolis-Hastings with proposals from the mean field.
//
// Chains that an event changes together cannot be sampled apart, so a proposal is one path of all chains: backward
// from the last stop, undoing each event at its rate times the ratios of the forward messages. Where that seldom leads
// to a possible start, as on graphs, its mirror image does better: forward, with the backward messages.
#pragma once

#include "host/numerics/factorised/smoother.hpp"
#include "host/numerics/statistics/draws.hpp"

namespace shoal::factorised {

/// The state of a path, by stop and chain.
using Path = std::vector<std::vector<long>>;

struct SampledPaths {
  std::vector<Path> paths;  ///< none if no proposal was possible
  std::uint64_t proposals = 0;
  std::uint64_t accepted = 0;
  std::uint64_t distinct = 0;
  bool is_backward = true;
};

/// The smoother has settled on the system, whose factors do not change from step to step.
SampledPaths sample_paths(const System& system, const Smoother& smoother, std::uint64_t count, Draws& draws,
                          const std::function<void()>& poll);

}  // namespace shoal::factorised
