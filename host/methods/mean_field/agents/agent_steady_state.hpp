// The fixed point that the agents' probabilities flow to, and its refinement.
#pragma once

#include "host/methods/mean_field/agents/agent_equations.hpp"

namespace shoal {

/// Throws ComputationError if they do not come to rest, or not at a stable point.
AgentMoments agent_steady_state(AgentDrift& drift, int order, const std::function<void()>& poll);

}  // namespace shoal
