// Time averages over runs of one given length, and the evidence on whether that length was enough.
//
// The first quarter of each run is discarded. The rest is one batch or, with few runs, several; the
// error bar comes from the scatter of the batches' means.
#pragma once

#include "host/analysis/simulate/simulate.hpp"
#include "host/engine/compile/network.hpp"
#include "shoal/engine.hpp"

namespace shoal {

constexpr std::uint64_t fewest_batches = 32;

struct TimeAverage {
  Summary summary;
  bool is_constant;  ///< it did not change in any run, but for rounding
  bool is_drifting;  ///< its mean differs from that over the second eighth of the runs
  bool is_mixed;     ///< batches are much longer than its correlation time
};

struct AveragingRound {
  double length;
  std::vector<TimeAverage> averages;  ///< by name; empty if the step budget ran out, or others have the rest
  RunStats stats;
  Diagnostics diagnostics;
  AgentChances agents;
};

struct RoundPlan {
  double length;
  std::uint64_t step_budget;
  std::uint64_t first_trajectory;
};

AveragingRound average_over_time(const Network& network, const RoundPlan& plan, const SteadyOptions& options);

/// Whether saved work of version 1 goes on, whose runs took no account of the errors of single agents.
bool continues_first_format(const EngineOptions& engine);

}  // namespace shoal
