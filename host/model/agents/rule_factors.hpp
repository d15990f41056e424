// Splits the rate of a rule into the factors of an AgentRule, so that nothing need be kept for each tuple of agents.
#pragma once

#include "host/model/agents/leaves.hpp"
#include "host/model/expression/syntax.hpp"
#include "host/model/model.hpp"

namespace shoal {

class RuleFactors {
 public:
  RuleFactors(Model& model, const Population& population, Leaves& leaves)
      : model_(model), population_(population), leaves_(leaves) {}

  /// The rule has its states and the plain graph of its layer, whose weight multiplies the rate. Throws InputError if
  /// the rate is sure to be unusable.
  void split(NodeId rate, NodeId layer_weight, const Syntax& formula, AgentRule& rule);
  /// The rule's total rate if the states were spread evenly over the agents. It is positive wherever the rule can fire.
  NodeId well_mixed_rate(const AgentRule& rule);

 private:
  /// The values are kept only if they are usable; if not, the text says for whom they are what.
  template <class Table>
  struct Checked {
    Table table;
    std::string fault;
  };

  const Checked<Column>& weights(NodeId formula, const AgentRule& rule, int position);
  const Checked<std::shared_ptr<const Adjacency>>& links(NodeId formula, const Adjacency& graph);
  void split_fixed(NodeId rate, const Syntax& formula, AgentRule& rule);
  void split_local(NodeId rate, Term layer_weight, const Syntax& formula, AgentRule& rule);

  Model& model_;
  const Population& population_;
  Leaves& leaves_;
  std::map<std::tuple<NodeId, int, int>, Checked<Column>>
      weights_;  ///< by formula, layer and, for a first agent, arity
  std::map<std::pair<NodeId, const Adjacency*>, Checked<std::shared_ptr<const Adjacency>>> links_;
};

}  // namespace shoal
