// Transition paths from trajectories that keep a record of the two sets that they meet. Counts of the boxes alone would
// miss each visit that ends within a lag.
#pragma once

#include "host/methods/boxes/counting.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// Runs trajectories from each box. With n occupied boxes, a row's column n h + k counts those that ended in the k-th
/// with the record h.
TransitionCounts count_meetings(const Model& model, const BoxStarts& space, const TransferOptions& options,
                                EnsembleSequence& sequence);

/// The paths by occupied box, with their errors.
TransitionPaths sampled_paths(const Model& model, const std::vector<CountRow>& meetings, const TransferOptions& options,
                              std::vector<std::string>& warnings);

}  // namespace shoal
