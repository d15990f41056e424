// Counts where trajectories that start in each box have got to after the lag.
#pragma once

#include "host/ensemble/engine.hpp"
#include "host/linalg/count_matrix.hpp"
#include "host/transfer/state_space.hpp"
#include "host/transfer/transfer.hpp"

namespace shoal {

struct TransitionCounts {
  std::vector<CountRow> rows;  ///< sorted; both rows and columns count among the occupied boxes
  std::uint64_t outside = 0;   ///< trajectories that ended outside the grid, and count for the nearest box
  std::uint64_t lost = 0;      ///< trajectories that count for no box, since theirs has no starting state
  Outcome outcome;
};

TransitionCounts count_transitions(const Network& network, const StateSpace& space, const TransferOptions& options,
                                   std::uint64_t first_trajectory);

}  // namespace shoal
