// Individual agents, with their formulas evaluated into tables. docs/reference/agents.md describes the file.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "host/model/agents/graphs/adjacency.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// A number for each agent. Null stands for all ones, and equal formulas share one.
using Column = std::shared_ptr<const std::vector<double>>;

inline double entry_of(const Column& column, std::size_t agent) { return column ? (*column)[agent] : 1; }

/// The leaf of the expression graph that stands for an attribute of the agent at one position of a rule.
struct AttributeLeaf {
  NodeId node;
  int position;
  Column column;
};

/// Each tuple of distinct agents in the states `from` moves to the states `to` at the rate
///   factor * (product of their weights) * (product of the links from the first to each other) * rest.
struct AgentRule {
  std::vector<int> from;
  std::vector<int> to;
  NodeId factor;                           ///< reads no agent
  std::vector<Column> weights;             ///< by position; not negative
  std::shared_ptr<const Adjacency> links;  ///< null if any agents meet
  std::optional<NodeId> rest;              ///< what is no such product; the factor is then 1
  NodeId rest_bound;                       ///< on its size, over all agents
  /// If the rest is a shared factor times a constant for each pair among all agents: those two.
  std::optional<std::pair<NodeId, NodeId>> rest_by_pair;

  [[nodiscard]] int arity() const { return static_cast<int>(from.size()); }
};

/// A variable of the model that is the sum of a column over the agents in one state.
struct AgentTotal {
  int entry;  ///< of the model's state
  int state;
  Column column;
};

/// A variable of the model that keeps the value which a count or a total had at the run's own random start.
struct StartValue {
  int entry;   ///< of the model's state
  int source;  ///< likewise
};

struct Attribute {
  std::string name;
  Column column;
};

/// The model's species are the numbers of agents in each state, and its reactions go with the rules, with the rates
/// that a well-mixed population would have. Their initial values are expectations.
struct Population {
  std::uint32_t size = 0;
  int states = 0;
  /// For the graphon's mean field each "agent" is a cell that stands for so many, and meets itself too.
  std::optional<double> cell_size;
  NodeNames names;
  std::shared_ptr<const Adjacency> graph;  ///< null for the complete graph
  std::string graph_kind = "complete";
  std::vector<std::uint32_t> sides;  ///< of a lattice
  std::vector<Attribute> attributes;
  std::vector<AttributeLeaf> leaves;
  std::vector<AgentRule> rules;
  std::vector<AgentTotal> totals;
  std::vector<StartValue> start_values;
  std::vector<std::uint8_t> start_states;   ///< by agent, if the start is certain
  std::vector<double> start_probabilities;  ///< by agent and state, if it is not

  [[nodiscard]] double multiplicity() const { return cell_size.value_or(1); }
  [[nodiscard]] double start_probability(std::size_t agent, int state) const {
    if (!start_probabilities.empty()) return start_probabilities[(agent * states) + state];
    return std::cmp_equal(start_states[agent], state) ? 1 : 0;
  }
};

/// The model's individual agents. Other kinds of model have a population of none.
inline const Population& population_of(const Model& model) {
  static const Population none;
  const auto* const own = model.as<Population>();
  return own != nullptr ? *own : none;
}

}  // namespace shoal
