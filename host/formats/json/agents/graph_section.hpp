// Reads one "graph" of the section "agents".
#pragma once

#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/json/scope.hpp"
#include "host/model/agents/population.hpp"

namespace shoal {

/// What the rest of the section says.
struct GraphSetting {
  const JsonValue& section;
  std::optional<std::uint32_t> count;
  AgentTable* agent_table;
  std::uint64_t seed;
  std::optional<std::uint32_t> cells;  ///< the graphon on so many cells is wanted, in place of the graph
};

struct GraphReading {
  Layer layer;    ///< its graph is null if everyone meets everyone
  Column blocks;  ///< by agent, if there are any
};

/// Reads a graph, or with null the default one. It also gives the population its size, its names and its kind of graph.
GraphReading read_graph(const JsonValue* graph, const GraphSetting& setting, Scope& scope, Model& model,
                        Population& population);

}  // namespace shoal
