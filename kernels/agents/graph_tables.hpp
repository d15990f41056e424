// The tables that describe who is whose neighbour: fixed graphs, random ones and timed contacts.
#pragma once

#include "kernels/portability.hpp"

namespace shoal::kernels {

struct ChangingGraph;

/// A graph in compressed rows.
struct Links {
  const Uint32* begin;  ///< null if every agent is linked to every other
  const Uint32* targets;
  const double* weights;          ///< null if all are 1
  const ChangingGraph* changing;  ///< if not null, each trajectory's own edges take the place of the rows
};

struct Edge {
  Uint32 from;
  Uint32 to;

  bool operator==(const Edge&) const = default;
};

/// A family of random graphs, from which random_graphs.hpp draws.
struct RandomGraph {
  enum class Kind : unsigned char { none, blocks, small_world, preferential, given_degrees };

  Kind kind;
  Uint32 nodes;
  /// The number of blocks; the neighbours on each side in a ring; the links of a new node; or the sweeps of switches.
  Uint32 count;
  const Uint32* block_begin;    ///< by block, and one more
  const double* probabilities;  ///< by pair of blocks
  double rewiring;              ///< the probability that an edge of the ring moves
  Links example;                ///< one graph with the given degrees
  const Uint32* owners;         ///< by link of that: the node in whose row it stands
};

/// An edge that exists from `start` until just before `end`.
struct Contact {
  double start;
  double end;
  Edge edge;
  Uint32 place;  ///< among a trajectory's edges; no other contact has it at the same time
};

struct ContactList {
  static constexpr Uint32 block = 256;

  const Contact* contacts;  ///< by start
  Uint32 count;
  const double* weights;      ///< null if all are 1
  const Uint32* by_end;       ///< their numbers
  const double* latest_ends;  ///< by `block` of contacts
  double period;              ///< 0 if they do not repeat
};

/// An undirected graph of which each trajectory has its own, since it is drawn, rewired or made of contacts.
struct ChangingGraph {
  Uint64 offset;    ///< of its EdgeLists in the scratch memory
  Uint32 capacity;  ///< the most edges at one time
  Links first;      ///< the graph at the start, unless one of the following gives it
  RandomGraph random;
  ContactList timed;
};

}  // namespace shoal::kernels
