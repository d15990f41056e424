// The matrix of the boxes from the master equation: the row of a box is its starting distribution times exp(lag Q),
// summed over each box.
#pragma once

#include "host/methods/boxes/counting.hpp"
#include "host/methods/projection/long_run.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

class ExactBoxes {
 public:
  /// The model and the options must outlive it. Throws InputError.
  ExactBoxes(const Model& model, const TransferOptions& options);

  /// The boxes that hold a reachable state. It has no `starts`.
  [[nodiscard]] const BoxStarts& space() const { return space_; }
  /// The most probability that the bounds have lost from a box.
  [[nodiscard]] double lost() const { return lost_; }

  /// Rows of probabilities. Trajectories stay in the first state where `absorbing` holds.
  TransitionCounts transitions(double lag, std::optional<NodeId> absorbing = {});

 private:
  void sort_states(const LongRun& long_run);
  [[nodiscard]] std::vector<double> start_in(std::span<const std::uint32_t> boxes, std::size_t size) const;
  [[nodiscard]] CountRow row_of(std::span<const double> distribution) const;

  const Model& model_;
  const TransferOptions& options_;
  Poll poll_;
  Truncation truncation_;
  BoxStarts space_;
  std::vector<std::uint32_t> box_of_;      ///< by state, among the occupied ones; past them if it is none
  std::vector<std::vector<Link>> starts_;  ///< by box: states and their probabilities
  double lost_ = 0;
};

}  // namespace shoal
