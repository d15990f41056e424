// The messages that edges send to their ends. Several are computed side by side, since each alone would mostly wait on
// its own sums.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "host/numerics/factorised/edge_terms.hpp"

namespace shoal::factorised {

class EdgeMessages {
 public:
  static constexpr int lanes = 4;

  /// One edge, as seen from the end that gets the message. The weights are by step and move.
  struct Sender {
    int half;
    std::span<const double> own_start;
    std::span<const double> far_start;
    const MoveWeight* own_cavity;
    const MoveWeight* far_cavity;
    MoveWeight* message;
  };

  /// `length_of_step` has, for each step, the number of its length among `lengths`.
  EdgeMessages(const ChainGraph& graph, std::span<const double> lengths, std::vector<std::size_t> length_of_step);

  /// Renews up to `lanes` messages, and keeps the share `damping` of the old ones. If an edge has no possible path, it
  /// changes nothing and returns that edge.
  std::optional<int> send(std::span<const Sender> senders, double damping);

 private:
  using Lanes = Eigen::Array<double, lanes, 1>;

  /// A way for an edge to take a step. The weights of a step are numbered by move, and then uncaused before caused.
  struct Way {
    int from;  ///< the pair of states, with the far end's running fastest
    int to;
    int own;  ///< the number of the weight in the cavity of that end
    int far;
    int sent;  ///< likewise, in the message

    auto operator<=>(const Way&) const = default;
  };

  [[nodiscard]] Way way_of(const EdgeTerm& term, std::size_t end) const;
  void load(std::span<const Sender> senders);
  /// Returns a lane in which no path is left.
  std::optional<int> forward();
  /// Fills `fresh_` for this step, and moves `beta_` back past it.
  void step_back(std::size_t step);

  int states_;
  std::vector<ChainMove> moves_;
  std::vector<std::size_t> length_of_step_;
  std::vector<Way> ways_;
  std::vector<std::size_t> kind_of_;  ///< by half of an edge; those of one kind have the same events
  std::vector<double> way_weights_;   ///< by kind, length and way
  // Of the edges at hand:
  std::vector<Lanes> weights_;   ///< by length and way
  std::vector<Lanes> cavities_;  ///< by step, end and weight
  std::vector<Lanes> alphas_;    ///< by step and pair of states: the filtered probabilities
  std::vector<Lanes> scales_;    ///< by step: what has made those add up to 1
  std::vector<Lanes> beta_;
  std::vector<Lanes> earlier_;
  std::vector<Lanes> fresh_;
  std::vector<Lanes> by_state_;
};

}  // namespace shoal::factorised
