// Formulas that read single agents. What they read of them are leaves of the graph, like entries of the state.
#pragma once

#include <map>

#include "host/model/agents/population.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/interval.hpp"
#include "host/model/expression/term.hpp"

namespace shoal {

/// 1 if the agent is in this state, and otherwise 0.
NodeId own_state_leaf(Graph& graph, int state);
/// The u (0) or v (1) of a graphon.
NodeId place_leaf(Graph& graph, int which);
/// For bounds over a window of time: `since` at its end, of the agent at hand and of the one that has stayed longest.
NodeId later_since_leaf(Graph& graph);
NodeId longest_since_leaf(Graph& graph);

/// What a formula depends on.
struct Reads {
  unsigned positions = 0;  ///< bit p: something of the agent at position p
  unsigned local = 0;      ///< likewise: its neighbours, or `since`
  unsigned since = 0;
  bool own_state = false;
  bool changes = false;  ///< the time, the population, or something local

  [[nodiscard]] bool agents() const { return positions != 0 || own_state; }
};

/// A product as its factors, with 1 / b for a divisor b. A factor that reads no agent is left whole.
struct Factor {
  Term term;
  Reads reads;
};

class Leaves {
 public:
  Leaves(Graph& graph, Population& population) : graph_(graph), population_(population) {}

  NodeId leaf(const Column& column, int position);
  NodeId leaf(const NeighbourSum& sum, int position);
  NodeId since(int position);
  [[nodiscard]] Reads reads(NodeId root) const;
  [[nodiscard]] std::vector<Factor> factors(NodeId root) const;
  /// Evaluates a fixed formula of one agent, at whatever position, for each agent.
  Column column(NodeId root);
  /// A bound on the size of a formula over all agents. It may read what the formula reads of the time and the
  /// population.
  [[nodiscard]] NodeId bound(NodeId root) const;

 private:
  NodeId add(AgentLeaf leaf);

  Graph& graph_;
  Population& population_;
  std::map<NodeId, Column> columns_;
};

/// Evaluates fixed formulas for given agents.
class AgentEvaluator {
 public:
  AgentEvaluator(const Graph& graph, const Population& population, std::span<const NodeId> roots);

  /// The agents are by position; the last stands for any later ones too.
  std::span<const double> operator()(std::span<const std::uint32_t> agents);

 private:
  std::vector<AgentLeaf> leaves_;
  std::vector<double> inputs_;
  Evaluator evaluator_;
};

/// The least and the greatest of the finite values.
Interval range_of_column(Graph& graph, const std::vector<double>& column);

std::vector<NodeId> nodes_of(std::span<const AgentLeaf> leaves);

/// What the formulas read of single agents.
std::vector<AgentLeaf> leaves_read(const Graph& graph, const Population& population, std::span<const NodeId> roots);

}  // namespace shoal
