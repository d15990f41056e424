// The sampling errors that no first-order formula gives: of the stationary distribution, of the metastable sets, and of
// eigenvalues that are nearly equal. They come from analysing resampled counts.
#pragma once

#include "shoal/transfer.hpp"

namespace shoal {

/// Fills those errors of a sampled result at this lag, which has its counts and is by occupied box. `are_close` says by
/// mode whether its error is to be replaced. Without a stationary distribution, only the modes are resampled.
void add_resampled_errors(double lag, const std::vector<bool>& are_close, const TransferOptions& options,
                          BoxModel& result);

}  // namespace shoal
