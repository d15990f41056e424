// Timescales whose eigenvalues lie too near 1 for a double to tell.
#pragma once

#include "host/numerics/markov/absorbing_chain.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

/// One such timescale is taken from the passage times there and back, which lose no digits. Of several, those that
/// are mere rounding become NaN, with a warning. Everything is by occupied box.
void resolve_slow_switch(std::span<const CountRow> rows, double lag, BoxModel& result, const Poll& poll);

}  // namespace shoal
