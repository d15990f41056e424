// The reported names under independent distributions of the chains.
#pragma once

#include "host/analysis/infer/mean_field/chains.hpp"
#include "host/analysis/infer/problem/readout.hpp"

namespace shoal::inference {

/// Exact for a sum of terms that read one chain each. For other observables it is from a Latin hypercube sample,
/// which is the same each time. The distributions keep so many values.
Belief belief_of(const Chains& chains, std::span<const factorised::Table> laws, double time, std::size_t kept = 0);

}  // namespace shoal::inference
