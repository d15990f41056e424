// Reads a "graph" that has a "file", "edges" or "contacts".
#pragma once

#include "host/formats/graphs/graph_file.hpp"
#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal {

/// Reads the graph. `format` has what the rest of the section says of the nodes.
GraphFile read_listed_graph(const JsonValue& graph, GraphFormat format, Scope& scope, const std::string& model_source);

}  // namespace shoal
