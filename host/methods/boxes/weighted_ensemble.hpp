// Starting states that follow the stationary distribution within each box, however unlikely the box is.
//
// Each box keeps the same number of walkers. In a round they all run for a short time, and each box then draws its
// next walkers from those that arrived in it, weighted by the stationary distribution of the transitions counted so
// far. This is a weighted ensemble with the reweighting of Bhatt, Zhang and Zuckerman (2010), whose fixed point is the
// stationary law.
#pragma once

#include "host/engine/ensemble_sequence.hpp"
#include "host/methods/boxes/state_space.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// The walkers begin at the `seeds`, which are on a grid of their own, or without them at the initial state. The boxes
/// that they reach get starts. With uniform starts they only sort the seeds into the grid.
BoxStarts starts_by_walkers(const Network& network, const Grid& grid, const BoxStarts* seeds,
                            const TransferOptions& options, EnsembleSequence& sequence);

/// The starts that the options ask for.
BoxStarts box_starts(const Network& network, const TransferOptions& options, EnsembleSequence& sequence);

}  // namespace shoal
