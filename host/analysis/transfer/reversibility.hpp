// Whether a chain obeys detailed balance: whether the stationary flux between any two states is the same both ways.
#pragma once

#include <span>

#include "shoal/transfer.hpp"

namespace shoal {

Reversibility test_reversibility(std::span<const CountRow> rows, std::span<const double> stationary, bool is_sampled);

}  // namespace shoal
