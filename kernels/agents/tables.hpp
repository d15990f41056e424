// How the stepper of individual agents sees their model: plain tables, shared by all trajectories.
// The network's reactions are the rules, and their rates are those that they would have if all tuples could take part.
#pragma once

#include "kernels/agents/local_tables.hpp"
#include "kernels/agents/packing.hpp"
#include "kernels/layout.hpp"

namespace shoal::kernels {

constexpr int most_meeting = 6;

/// How the first agent gets its partners: each is drawn evenly, and kept with the probability link * weight * scale.
struct Meeting {
  int arity;
  Links links;
  const double* weights[most_meeting];  ///< by position; null for 1
  double scales[most_meeting];
};

/// What becomes of agents in given states, if the attempt's lot is below the threshold.
struct Effect {
  Uint64 threshold;
  unsigned char to[most_meeting];
};

/// Attempts that come at a constant rate, whatever the states are.
struct Channel {
  Uint64 first_lot;  ///< an attempt belongs to the last channel for which its lot is not below this
  /// Walker's alias table for the first agent: the threshold in the high bits, and in the low ones the other agent.
  /// Null if all agents are as likely.
  const Uint64* aliases;
  Meeting meeting;
  const Effect* effects;  ///< by the states, with the last running fastest; a lone agent has them for any partner
};

/// Whom the first agent meets. All but `any_way` are plain: one other agent, who is never turned down.
enum class Partners : unsigned char {
  any_way,
  anyone,
  neighbour,
  /// Every rule swaps the states of two agents, as in a cache, so each state has a fixed number of seats. The effects
  /// are then by the first agent's state alone, and its partner is drawn from the seats of its new one.
  seated,
};

/// An agent in a state adds its step to the cell of each who has it as a neighbour in one layer.
struct Influence {
  Links reverse;
  const Uint32* steps;  ///< by state
};

struct Attempts {
  const Channel* channels;
  int count;        ///< 0 if the rates are not constant
  double rate;      ///< of all channels
  Uint64 low_bits;  ///< of an alias
  Partners partners;
  Links links;                ///< for Partners::neighbour
  const Uint32* seat_begin;   ///< for Partners::seated: by state, and one more
  const Uint32* first_cells;  ///< of threshold_attempts.hpp: by agent, its cell if all were in the first state
  const Influence* influences;
  int influence_count;
  double worth;    ///< so many attempts take as long as one event drawn from the pools
  double rebuild;  ///< and so many as long as filling the pools
};

/// For each agent, the sum of link * weight over its neighbours in one state, in whole units.
struct Pressure {
  unsigned char state;
  Links links;
  Links reverse;
  const double* weights;
  double scale;
};

/// The agents in one state, each with a whole weight: its own, times its pressure if there is one, times the scale.
struct Pool {
  unsigned char state;
  int pressure;  ///< or -1
  const double* weights;
  double scale;
};
/// What a pool would hold if all agents and their neighbours were in its states.
constexpr double full_pool = 0x1p61;
/// A pool is a tree of sums, each over so many below it.
constexpr Uint32 fan_out = 16;
constexpr int most_levels = 8;

struct Rule {
  Meeting meeting;
  int pools[most_meeting];  ///< by position, or -1; among neighbours only the first has one, with the pressure
  int pressure;             ///< of the second agent on the first, or on `centre`; -1 among all
  unsigned char from[most_meeting];
  unsigned char to[most_meeting];
  int thinning;  ///< the formula that gives the part of the rate that is no product, and its bound; or -1
  // Only with a local state:
  int own_rate;  ///< or -1; it takes the place of a pool
  int centre;    ///< the position that it draws
  bool waits;    ///< it has an AgentSojourn or a DrawnRule, and no pools
  bool rewires;  ///< the first agent leaves the second for another
  int new_pool;  ///< that the other is drawn from; -1 for anyone
};

/// Sums of the agents' weights, which are exact.
struct Tally {
  const double* weights;
  const int* slots;  ///< by state: where the sum over its agents is; -1 if none is wanted
};

/// Once the start is drawn, the slot `target` gets the value of the slot `source`.
struct StartCopy {
  int target;
  int source;
};

/// So many of the `candidates` start in this state, unless an earlier count has taken them.
struct StartCount {
  unsigned char state;
  Uint32 count;
  const Uint32* candidates;
  Uint32 candidate_count;
};

struct AgentTables {
  Uint32 size;
  int states;
  Packing packing;
  const unsigned char* start_states;  ///< null if they are drawn
  const double* start_probabilities;  ///< by agent and state
  const StartCount* start_counts;     ///< which overrule those
  int start_count_count;
  const Tally* tallies;
  int tally_count;
  const StartCopy* start_copies;
  int start_copy_count;
  Attempts attempts;

  const Rule* rules;
  AgentFormulas formulas;
  const Pressure* pressures;
  int pressure_count;
  const Pool* pools;
  int pool_count;
  Rows<int> pressures_of;  ///< by state
  Rows<int> pools_of;      ///< by state
  int levels;
  Uint32 level_begin[most_levels + 1];  ///< within a pool's tree, from the sums over agents up to the root

  bool has_local_state;
  LocalTables local;

  /// What one trajectory needs, as a multiple of 8.
  Uint64 scratch_bytes;
};

}  // namespace shoal::kernels
