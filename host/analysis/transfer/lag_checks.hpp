// Whether the boxes make a Markov chain: its timescales must not move with the lag, and its powers must give the
// matrices of longer lags (Prinz et al. 2011). Everything is by occupied box.
#pragma once

#include "host/numerics/linalg/dense.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// Adds what the counts at another lag show. The test is of the result's sets, or else of the two sides of its
/// second eigenfunction.
void add_other_lag(double other_lag, std::vector<CountRow> rows, const TransferOptions& options,
                   const DenseAlgebra& dense, BoxModel& result);

void warn_of_other_lags(double lag, BoxModel& result);

}  // namespace shoal
