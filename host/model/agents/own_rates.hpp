// The part of a rate that reads an agent's neighbours or its time in its state. One agent of the rule, its centre,
// keeps a bound on that part: see kernels/agents/own_rates.hpp.
#pragma once

#include "host/model/agents/leaves.hpp"

namespace shoal {

/// The product of a rate's factors, in which a share of no neighbours is 0 and not 0 / 0.
Term product_of_local_factors(const Leaves& leaves, std::span<const Factor> factors, Term one);

/// Chooses the centre of a rule for this part of its rate.
int choose_centre(Graph& graph, const Population& population, const Leaves& leaves, const AgentRule& rule, NodeId part);

/// Bounds the rest of a rule over [time, window_end]. It reads the centre's own leaves and the parameters; the counts
/// and the other agents may be in any state.
Interval bound_own_rate(Graph& graph, const Population& population, const AgentRule& rule);

}  // namespace shoal
