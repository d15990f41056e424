// Formulas that read single agents. What they read of them are leaves of the graph, like entries of the state.
#pragma once

#include <map>

#include "host/model/agents/population.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/term.hpp"

namespace shoal {

/// 1 if the agent is in this state, and otherwise 0.
NodeId own_state_leaf(Graph& graph, int state);
/// The u (0) or v (1) of a graphon.
NodeId place_leaf(Graph& graph, int which);

/// What a formula depends on.
struct Reads {
  unsigned positions = 0;  ///< bit p: an attribute of the agent at position p
  bool own_state = false;
  bool changes = false;  ///< the time, or the population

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
  [[nodiscard]] Reads reads(NodeId root) const;
  [[nodiscard]] std::vector<Factor> factors(NodeId root) const;
  /// Evaluates a fixed formula of one agent, at whatever position, for each agent.
  Column column(NodeId root);
  /// A bound on the size of a formula over all agents. It may read what the formula reads of the time and the
  /// population.
  [[nodiscard]] NodeId bound(NodeId root) const;

 private:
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
  std::vector<AttributeLeaf> leaves_;
  std::vector<double> inputs_;
  Evaluator evaluator_;
};

/// The attributes that the formulas read.
std::vector<AttributeLeaf> leaves_read(const Graph& graph, const Population& population, std::span<const NodeId> roots);

}  // namespace shoal
