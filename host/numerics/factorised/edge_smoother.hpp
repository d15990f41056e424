// Smoothing on a sparse graph by messages along its edges: expectation propagation, in which each edge follows its two
// chains together, and sends each a Markov chain of weights. A message is computed from what the far end has heard from
// its other edges, so a chain does not hear its own echo. docs/theory/inference.md has the equations.
#pragma once

#include "host/numerics/factorised/edge_terms.hpp"
#include "host/numerics/factorised/path_sums.hpp"
#include "host/numerics/factorised/smoother.hpp"

namespace shoal::factorised {

class EdgeMessages;

/// It keeps its messages, and so starts warm on a system that differs only in its numbers.
class EdgeSmoother {
 public:
  /// It chooses its own steps.
  explicit EdgeSmoother(SmootherOptions options) : options_(std::move(options)) {}

  /// Sweeps until nothing changes, and measures Bethe's log-likelihood. ChainGraph must fit the system. Throws what
  /// errors.hpp lists.
  Measurement settle(System& system);
  /// Takes twice the steps of another from each stop to the next, and starts from its messages if it has none.
  void halve(const EdgeSmoother& coarser);

  /// The posterior distribution at a stop.
  [[nodiscard]] Table marginal(std::size_t stop, int chain) const;
  [[nodiscard]] long steps() const { return static_cast<long>(stop_after_.size()); }
  [[nodiscard]] double entries() const { return 2.0 * static_cast<double>(messages_.size() + cavities_.size()); }
  [[nodiscard]] int sweeps() const { return sweeps_; }
  /// Of one sweep, in about nanoseconds.
  [[nodiscard]] double work() const;

 private:
  /// Weights by step and move.
  using Weights = std::span<MoveWeight>;

  [[nodiscard]] std::size_t entry_of(int node, std::size_t stop) const {
    return ((node * steps_to_.size()) + stop) * graph_.states;
  }
  [[nodiscard]] double length_of(std::size_t step) const { return lengths_[length_number_[stop_after_[step]]]; }
  /// Whether a step is the last before its stop.
  [[nodiscard]] bool arrives(std::size_t step) const {
    return step + 1 == stop_after_.size() || stop_after_[step + 1] != stop_after_[step];
  }

  void lay_out(const System& system);
  void start_messages();
  void read_data(System& system);
  void converge(const System& system);
  [[nodiscard]] Weights weights_of(std::vector<MoveWeight>& all, std::size_t number) const;
  /// Fills `product_` with the weights of a node's own events and its data.
  void weigh_own(int node);
  /// Computes what a node tells each of its edges, and its marginals. Returns their largest change.
  double update_node(const System& system, int node);
  /// Renews the messages that a node gets from its edges.
  void send_to(const System& system, int node, EdgeMessages& edges);
  /// These run forward through the steps of a node with the weights in `product_`, or of an edge.
  void sum_node(const System& system, int node);
  void sum_edge(const System& system, int edge);
  [[nodiscard]] auto node_steps() const;
  [[nodiscard]] auto edge_steps(int edge);
  void measure_node(const System& system, int node, Measurement& measurement);
  void measure_edge(const System& system, int edge, Measurement& measurement);

  SmootherOptions options_;
  ChainGraph graph_;
  std::vector<long> steps_to_;              ///< by stop, from the one before
  std::vector<double> lengths_;             ///< of the steps, each once
  std::vector<std::size_t> length_number_;  ///< by stop: that of the steps before it
  std::vector<std::size_t> stop_after_;     ///< by step
  std::vector<double> likelihoods_;         ///< by node, stop and state; the first stop's include the start
  double log_scale_ = 0;                    ///< of those
  std::vector<MoveWeight> messages_;        ///< by half of an edge: from the edge to that end
  std::vector<MoveWeight> cavities_;        ///< likewise: from that end to the edge
  std::vector<double> marginals_;           ///< like the likelihoods
  double damping_ = 0;
  int sweeps_ = 0;
  // Scratch space.
  PathSums sums_;
  std::vector<MoveWeight> product_;
  std::vector<std::vector<EdgeTerm>> terms_;  ///< of the edge at hand, for each length of step
  int edge_of_terms_ = 0;
};

}  // namespace shoal::factorised
