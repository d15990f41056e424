// A system whose events have one or two chains, as a graph with a node for each chain; and the weights of one step of
// a node and of an edge. An event of the rate r has the weight h r, and a step without it the weight exp(-h r). A step
// in which its chain jumps counts half.
#pragma once

#include <array>

#include "host/numerics/factorised/system.hpp"

namespace shoal::factorised {

/// What a chain does in one step. The first moves are those in which it stays, by state.
struct ChainMove {
  int from;
  int to;

  bool operator==(const ChainMove&) const = default;
};

/// One factor's weight for a move, which depends on whether that factor has caused the jump.
struct MoveWeight {
  double uncaused = 1;
  double caused = 0;  ///< 0 for a chain that stays

  /// Of two factors together. At most one is the cause.
  MoveWeight operator*(const MoveWeight& other) const {
    return {uncaused * other.uncaused, (caused * other.uncaused) + (uncaused * other.caused)};
  }
};

/// An event of the system, with its move for each end of its edge; an event of one chain uses only the first.
struct LocalEvent {
  int number;
  double rate;
  std::array<int, 2> moves;
};

/// One way for the two chains of an edge to take a step.
struct EdgeTerm {
  int from;  ///< the pair of states, with the second end's running fastest
  int to;
  std::array<int, 2> moves;
  std::array<bool, 2> has_other_cause;  ///< the end jumps, but not by an event of this edge
  int event;                            ///< among the edge's, or -1
  double weight;
};

class ChainGraph {
 public:
  struct Edge {
    std::array<int, 2> ends;
    std::vector<LocalEvent> events;
  };

  /// Whether the system has no mixings, resets or wide chains, events of at most two chains with the same states, and
  /// observations of at most one.
  static bool fits(const System& system);
  ChainGraph() = default;
  explicit ChainGraph(const System& system);

  /// By move: the weights of a node's own events in a step of this length.
  [[nodiscard]] std::vector<MoveWeight> own_weights(int node, double step) const;
  [[nodiscard]] std::vector<EdgeTerm> terms(const Edge& edge, double step) const;
  /// For how much of a step an event could have fired, if the chains make these moves.
  [[nodiscard]] double exposure(const LocalEvent& event, std::span<const int> made) const;
  /// The largest rate at which any chain can leave a state.
  [[nodiscard]] double fastest_rate() const;

  int chain_states = 0;
  /// A message knows no more of the past than its node's state. So if a chain can return to a state, the node may also
  /// remember that it has done so. Its state is then the chain's plus `chain_states`.
  int states = 0;
  std::vector<ChainMove> moves;
  std::vector<std::vector<LocalEvent>> own_events;  ///< by node
  std::vector<Edge> edges;
  std::vector<std::vector<int>> halves;  ///< by node: twice the number of each of its edges, plus its end of that

 private:
  int number_of(ChainMove move);
};

}  // namespace shoal::factorised
