// Sorts the agents, and the edges between them, into the classes that the pair approximation tells apart.
#pragma once

#include "host/model/agents/population.hpp"

namespace shoal {

/// Agents with the same degree in each layer, and the same values of all that the rates and totals read.
struct AgentClass {
  std::uint32_t example;
  double size = 0;
  std::vector<double> start;  ///< the mean counts, by state
};

/// Edges of one layer and one weight between two classes. Each counts once.
struct EdgeClass {
  int layer;
  std::array<int, 2> ends;
  double weight;
  /// By rule: the link if the first or the second end is its first agent; 0 for a rule of another layer.
  std::vector<std::array<double, 2>> links;
  std::vector<double> start;  ///< the mean counts, by the states of the two ends
};

struct PairClasses {
  /// The layers must have no directions. Throws InputError if the classes are too many.
  explicit PairClasses(const Model& model);

  std::vector<int> class_of;  ///< by agent
  std::vector<AgentClass> agents;
  std::vector<EdgeClass> edges;
};

}  // namespace shoal
