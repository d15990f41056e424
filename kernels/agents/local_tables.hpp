// The tables for the local state of agents: all that a trajectory keeps beside their states and pools. That is their
// times, the sums over their neighbours, their own rates, and the edges of graphs that change.
#pragma once

#include "kernels/agents/graph_tables.hpp"
#include "kernels/lanes.hpp"
#include "kernels/tables.hpp"

namespace shoal::kernels {

/// What a formula reads of the agent at one position of its rule, and the slot in which it finds that.
struct Fetch {
  enum class Kind : unsigned char {
    attribute,
    neighbours,
    since,
    since_at_window_end,
    longest_since,  ///< of any agent, at the end of the window
  };

  Kind kind;
  int slot;
  int position;
  int sum;               ///< the number of a NeighbourSum
  const double* values;  ///< of an attribute
};

/// Formulas of single agents. Each has two results, in the first slots of the row `attributes`.
struct AgentFormulas {
  static constexpr int results = 2;

  Rows<Fetch> fetches;
  Rows<Instruction> tapes;
};

/// A term of a sum, rounded up to a power of two `unit` that makes all sums exact in any order.
SHOAL_INLINE double in_units(double term, double unit) { return -floor(-term / unit) * unit; }

/// For each agent, the sum of link * weight over its neighbours in one state.
struct NeighbourSum {
  Links reverse;
  const double* weights;  ///< by neighbour; null for 1
  double unit;            ///< 0 if all terms are 1
};

/// The sum of link * both weights over all agents in the state `from` and their neighbours in the state `to`.
struct EdgeTotal {
  static constexpr int any_state = -1;

  int slot;
  int from;
  int to;
  Links links;
  Links reverse;
  const double* from_weights;
  const double* to_weights;
  double unit;
};

/// A rule whose rate differs from agent to agent and changes. Each agent has a bound on its own part in a RateTree.
struct OwnRate {
  int rule;
  int pressure;          ///< that multiplies the bound, or -1
  double pressure_unit;  ///< what a pressure of one unit is
  const double* weights;
  int formula;       ///< gives the bound, and a lower one
  bool has_windows;  ///< the bound holds only for a while, since the rate reads `since` or the time
  double scale;      ///< roughly, the firings per time for an entry of 1
  Uint64 offset;     ///< of its tree
};

/// A rule that an agent follows after its own draw of a time.
struct AgentSojourn {
  int rule;
  int formula;
  unsigned char to;
};

/// A rule with a constant rate that moves one agent: alone, or because a neighbour is in the state `source`.
struct DrawnRule {
  double rate;
  const double* weights;  ///< of the agent that moves
  unsigned char from;
  unsigned char to;
  unsigned char source;
  const double* source_weights;
  Links to_sources;
  Links from_sources;
};

/// The rules of next_reactions.hpp, by state. They have no rows if that is not used.
struct DrawnRules {
  Rows<DrawnRule> alone;
  Rows<DrawnRule> as_target;
  Rows<DrawnRule> as_source;

  [[nodiscard]] SHOAL_INLINE bool are_used() const { return alone.begin != nullptr; }
};

/// An event moves agents by setting the entry `pending` of the state: to 1, or to their number.
struct EventMove {
  int pending;
  int formula;  ///< gives an agent's probability; or, with a number, whether it may be among them
  bool has_count;
  unsigned char from;
  unsigned char to;
};

/// The levels of a RateTree, from the agents up to the root.
struct TreeLevels {
  static constexpr Uint32 fan_out = 8;

  int count;
  Uint32 begin[12];  ///< and one more
};

/// Where arrays with an entry for each agent stand in the scratch memory; 0 for those that are not needed.
struct LocalOffsets {
  Uint64 entered;      ///< the time at which it entered its state
  Uint64 due;          ///< the time at which its sojourn ends
  Uint64 destination;  ///< the state that it then enters
  Uint64 timers;
  Uint64 next_state;   ///< of next_reactions.hpp: the state that it enters when its timer runs out
  Uint64 next_source;  ///< likewise, if transmissions are logged
  Uint64 cells;        ///< of threshold_attempts.hpp
  Uint64 sums;         ///< by NeighbourSum and agent
  Uint64 chosen;
  Uint64 parameters;  ///< not by agent: the values that the bounds were computed with
  Uint64 cases;       ///< likewise: the log of transmissions
};

struct LocalTables {
  LocalOffsets at;
  const ChangingGraph* graphs;
  int graph_count;
  bool has_contacts;
  const NeighbourSum* sums;
  int sum_count;
  Rows<int> sums_of;  ///< by state; a last row has those that count every neighbour
  const EdgeTotal* edge_totals;
  int edge_total_count;

  const OwnRate* own_rates;
  int own_rate_count;
  Rows<int> own_rates_of;  ///< by state
  TreeLevels levels;
  /// For each of these graphs, an agent's row lists those whose own rates may read its state.
  const Links* readers;
  int reader_count;
  const unsigned char* is_read;  ///< by those graphs and state
  const int* parameters;         ///< the entries of the state that own rates read and events may set
  int parameter_count;

  Rows<AgentSojourn> sojourns;  ///< by state
  DrawnRules drawn;
  const EventMove* moves;
  int move_count;

  const unsigned char* is_infected;  ///< by state; null unless transmissions are logged
  Uint32 most_cases;                 ///< from one output to the next
  bool is_packed;                    ///< outputs and starts hold the local state too
};

}  // namespace shoal::kernels
