// Reads the "graph" or the "layers" of the section "agents".
#pragma once

#include "host/formats/json/agents/graph_section.hpp"

namespace shoal {

/// Gives the population its size, its names and its layers. Returns the block of each agent, if there are blocks.
Column read_layers(GraphSetting setting, Scope& scope, Model& model, Population& population);

/// The layers on which the agents of a transition meet: all, the one that it is "among", or none.
std::vector<int> layers_of_transition(const JsonValue& transition, const Population& population);

/// Whether a transition has a "rewire" that is not false.
bool rewires(const JsonValue& transition);

}  // namespace shoal
