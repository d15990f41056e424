// The matrix of the boxes from the master equation, or from the Fokker-Planck equation on a lattice: the row of a box
// is its starting distribution times exp(lag Q), summed over each box.
#pragma once

#include "host/methods/boxes/counting.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/methods/projection/long_run.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

class ExactBoxes {
 public:
  /// The model and the options must outlive it. Throws InputError.
  ExactBoxes(const Model& model, const TransferOptions& options, const std::optional<Lattice>& lattice = {});

  /// The boxes that hold a reachable state. It has no `starts`.
  [[nodiscard]] const BoxStarts& space() const { return space_; }
  /// The most probability that the bounds have lost from a box.
  [[nodiscard]] double lost() const { return lost_; }
  /// Its cells, their reach, and the work so far.
  [[nodiscard]] LatticeAnswer effort() const;

  /// The paths between the model's queries `from` and `to`. They are found among the states, so no box biases them.
  [[nodiscard]] TransitionPaths paths() const;

  /// Rows of probabilities. Trajectories stay in the first state where `absorbing` holds.
  TransitionCounts transitions(double lag, std::optional<NodeId> absorbing = {});

 private:
  /// Widens the bounds until they lose little beside the rarer of the two sets.
  void cover_path_ends();
  void sort_states();
  [[nodiscard]] std::vector<double> start_in(std::span<const std::uint32_t> boxes, std::size_t size) const;
  [[nodiscard]] CountRow row_of(std::span<const double> distribution) const;

  const Model& model_;
  const TransferOptions& options_;
  Poll poll_;
  double spacing_;  ///< 0 for the master equation
  Truncation truncation_;
  BoxStarts space_;
  LongRun long_run_;
  RowTable<Link> boxes_of_;                ///< by state: its shares of the occupied boxes, and past them of the others
  std::vector<std::vector<Link>> starts_;  ///< by box: states and their probabilities
  double lost_ = 0;
  double work_ = 0;
};

}  // namespace shoal
