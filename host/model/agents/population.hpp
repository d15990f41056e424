// Individual agents, with their formulas evaluated into tables. docs/reference/agents.md describes the file.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "host/model/agents/graphs/contacts.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// A number for each agent. Null stands for all ones, and equal formulas share one.
using Column = std::shared_ptr<const std::vector<double>>;

inline double entry_of(const Column& column, std::size_t agent) { return column ? (*column)[agent] : 1; }

struct GraphFamily;

/// One of the graphs on which the agents meet. A model without "layers" has one, unless everyone meets everyone.
struct Layer {
  std::string name;
  std::string place;
  /// For a graph that changes, this is the one at the start, one draw, or all pairs that have a contact.
  std::shared_ptr<const Adjacency> graph;
  std::shared_ptr<const GraphFamily> redrawn;  ///< if each run draws its own
  std::shared_ptr<const Contacts> contacts;
  bool is_rewired = false;
  bool is_listed = false;  ///< it comes from a list of edges or contacts, which names the agents

  /// Whether each trajectory needs its own edges.
  [[nodiscard]] bool changes() const { return redrawn || contacts || is_rewired; }
  [[nodiscard]] const std::vector<double>& edge_weights() const {
    return contacts ? contacts->weights : graph->weights;
  }
};

/// Stands for all states together.
constexpr int any_state = -1;

/// For each agent, the sum of link * weight over its neighbours in one state and one layer.
struct NeighbourSum {
  int layer = 0;
  int state = any_state;
  Column weights;

  bool operator==(const NeighbourSum&) const = default;
};

/// The leaf of the expression graph that stands for something of the agent at one position of a rule.
struct AgentLeaf {
  enum class Kind : unsigned char { attribute, neighbours, since };

  NodeId node;
  int position;
  Column column;  ///< of an attribute
  Kind kind = Kind::attribute;
  NeighbourSum sum;
};

/// Each tuple of distinct agents in the states `from` moves to the states `to` at the rate
///   factor * (product of their weights) * (product of the links from the first to each other) * rest.
struct AgentRule {
  std::vector<int> from;
  std::vector<int> to;
  NodeId factor;                           ///< reads no agent
  std::vector<Column> weights;             ///< by position; not negative
  std::shared_ptr<const Adjacency> links;  ///< null if any agents meet
  int layer = 0;                           ///< of the links; if it changes, its present edges take their place
  std::optional<NodeId> rest;              ///< what is no such product
  NodeId rest_bound;                       ///< on its size, over all agents; 1 with a `centre`
  /// If the rest is a shared factor times a constant for each pair among all agents: those two.
  std::optional<std::pair<NodeId, NodeId>> rest_by_pair;
  /// If the rest reads neighbours or `since`: the position of the agent that keeps its own bound on it.
  std::optional<int> centre;
  std::optional<NodeId> delay;  ///< the one agent moves after this time; the factor is then 0
  /// The first agent leaves the second for a new neighbour in this state, or in any_state.
  std::optional<int> rewires_to;

  [[nodiscard]] int arity() const { return static_cast<int>(from.size()); }
};

/// A variable of the model that is the sum of a column over the agents in one state.
struct AgentTotal {
  int entry;  ///< of the model's state
  int state;
  Column column;
};

/// A variable of the model that is the sum of a column times a NeighbourSum over the agents in one state, or in any.
struct EdgeTotal {
  int entry;
  int state;
  Column column;
  NeighbourSum sum;
};

/// Exactly so many of the candidates start in this state.
struct StartCount {
  int state;
  std::uint32_t count;
  std::vector<std::uint32_t> candidates;  ///< increasing
  std::uint32_t free = 0;                 ///< how many of them the earlier counts leave
  std::string place;
};

/// Part of an event. It sets the hidden variable `pending` to 1, or to the number of agents that are to move.
struct AgentMove {
  int pending;
  int from;
  int to;
  NodeId probability;  ///< of one agent; with a count, it is 1 for the candidates and 0 for the others
  bool has_count;
  std::string place;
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
  std::shared_ptr<const Adjacency> graph;  ///< of all layers together; null for the complete graph
  std::vector<Layer> layers;
  std::string graph_kind = "complete";
  std::vector<std::uint32_t> sides;  ///< of a lattice
  std::vector<Attribute> attributes;
  std::vector<AgentLeaf> leaves;
  std::vector<AgentRule> rules;
  std::vector<AgentTotal> totals;
  std::vector<EdgeTotal> edge_totals;
  std::vector<AgentMove> moves;
  std::vector<StartValue> start_values;
  std::vector<std::uint8_t> start_states;   ///< by agent, if the start is certain
  std::vector<double> start_probabilities;  ///< by agent and state, if it is not
  /// These are drawn first, in their order, and the other agents then take one of the other states. Two lists of
  /// candidates share no agent, or the later holds all of the earlier.
  std::vector<StartCount> start_counts;
  std::vector<std::uint8_t> is_infected;  ///< by state, if the steppers are to log who infects whom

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
