// The expression graph: every formula of a model, with each distinct subexpression stored once.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "host/model/expression/series.hpp"
#include "kernels/op.hpp"

namespace shoal {

using kernels::Op;

/// A node's number. Operands always have smaller numbers than their users.
using NodeId = int;

struct Node {
  enum class Kind : unsigned char {
    number,     ///< a literal, which may be folded away
    parameter,  ///< a constant that keeps its own node, so that a sweep changes values and not structure
    state,      ///< entry `index` of the state: the species, then the parameters that events set
    time,
    window_end,  ///< a second time, for bounds over [time, window_end]
    operation,
  };

  Kind kind = Kind::number;
  Op op = Op::copy;
  bool reads_state = false;  ///< a draw counts as doing so, since it too differs between runs
  bool reads_time = false;
  bool is_random = false;  ///< it is a draw, or reads one
  int index = 0;
  int arity = 0;
  std::array<NodeId, 3> operand{};
  double value = 0;  ///< in the initial state at time 0, with each draw at its mean

  [[nodiscard]] bool is_constant() const { return !reads_state && !reads_time; }
  [[nodiscard]] bool is_zero() const { return is_constant() && value == 0; }
  [[nodiscard]] bool is_label() const { return kind == Kind::operation && op == Op::copy; }
  [[nodiscard]] std::span<const NodeId> operands() const { return {operand.data(), static_cast<std::size_t>(arity)}; }
};

/// What an operation computes, with the C library's functions. A draw gives its mean, and series need a Graph.
double compute(Op op, double a, double b = 0, double c = 0);

/// The same for any operation of a graph that has these series.
double compute(const Node& node, double a, double b, double c, std::span<const TimeSeries> series);

class Graph {
 public:
  NodeId number(double value);
  NodeId parameter(double value);
  NodeId state(int index, double initial);
  NodeId time();
  NodeId window_end();

  /// Folds literals, and drops operations that change nothing, such as x * 1.
  NodeId apply(Op op, std::initializer_list<NodeId> operands);

  /// A new draw, which is independent of all others.
  NodeId draw(Op op, NodeId a, NodeId b);

  /// The value of a series at a time.
  NodeId read(const TimeSeries& series, NodeId time);
  /// By the numbers that the readings of them have as their last operands.
  [[nodiscard]] const std::vector<TimeSeries>& series() const { return series_; }
  /// Takes the series of a graph whose formulas are to be copied into this one.
  void adopt_series(const Graph& other) { series_ = other.series_; }

  /// A copy of a node that is neither folded nor shared, with `index` as its own.
  NodeId label(NodeId id, int index);

  /// The node is returned by value, since adding nodes moves them.
  [[nodiscard]] Node operator[](NodeId id) const { return nodes_[static_cast<std::size_t>(id)]; }
  [[nodiscard]] NodeId size() const { return static_cast<NodeId>(nodes_.size()); }
  [[nodiscard]] bool is_number(NodeId id, double value) const;

  /// The nodes that the roots need, in increasing order. Nodes for which `stop_at` holds are listed, but
  /// not looked into.
  [[nodiscard]] std::vector<NodeId> reachable(std::span<const NodeId> roots,
                                              const std::function<bool(NodeId)>& stop_at = {}) const;
  /// The entries of the state that the roots read.
  [[nodiscard]] std::vector<int> entries_read(std::span<const NodeId> roots) const;

 private:
  struct Slot {
    std::uint32_t hash = 0;
    NodeId id = -1;  ///< -1 while it is empty
  };

  NodeId intern(const Node& node);
  /// The first one for this hash that is empty, or has a node that matches.
  Slot& find_slot(std::uint32_t hash, const auto& matches);

  std::vector<Node> nodes_;
  std::vector<Slot> slots_;  ///< a hash table of the shared nodes; std::unordered_map would outweigh the nodes
  int parameters_ = 0;
  int draws_ = 0;
  std::vector<TimeSeries> series_;
};

}  // namespace shoal
