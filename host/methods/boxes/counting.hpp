// Counts where trajectories that start in each box have got to after the lag.
#pragma once

#include "host/engine/ensemble_sequence.hpp"
#include "host/methods/boxes/state_space.hpp"
#include "host/numerics/linalg/count_matrix.hpp"

namespace shoal {

struct TransitionCounts {
  std::vector<CountRow> rows;  ///< sorted; both rows and columns count among the occupied boxes
  std::uint64_t outside = 0;   ///< trajectories that ended outside the grid, and count for the nearest box
  std::uint64_t lost = 0;      ///< trajectories that count for no box, since theirs has no starting state
  Diagnostics diagnostics;
  bool is_partial = false;  ///< other ranks or shards have the rest
};

void archive(Archive& archive, CountEntry& entry);
/// Throws Malformed unless the columns increase, and are below `columns`.
void require_row(const CountRow& row, std::size_t columns);

/// The sum of two sorted rows, with no spare capacity: the rows are nearly all of the memory used.
CountRow merged(const CountRow& a, const CountRow& b);

/// The same counts with each column once, and the columns increasing.
CountRow in_order(CountRow row);

/// Runs so many trajectories from each box, and counts where they end. Only the first `starting` of the occupied boxes
/// have starts, and rows.
TransitionCounts count_transitions(const Network& network, const BoxStarts& space, std::size_t starting, double lag,
                                   std::uint64_t runs, EnsembleSequence& sequence);

/// Warns of the trajectories that ended outside the boxes. Throws ComputationError if all from some box did.
void account_for_strays(TransitionCounts& counts, const BoxStarts& space, std::uint64_t runs);

}  // namespace shoal
