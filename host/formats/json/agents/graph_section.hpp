// Reads the key "graph" of the section "agents".
#pragma once

#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/json/scope.hpp"
#include "host/model/agents/population.hpp"

namespace shoal {

/// What the rest of the section says.
struct GraphSetting {
  const JsonValue& section;
  std::optional<std::uint32_t> count;
  const AgentTable* agent_table;
  std::uint64_t seed;
  std::optional<std::uint32_t> cells;  ///< the graphon on so many cells is wanted, in place of the graph
};

/// Gives the population its size, its names and its graph. Returns the block of each agent, if there are blocks.
Column read_graph(const GraphSetting& setting, Scope& scope, Model& model, Population& population);

}  // namespace shoal
