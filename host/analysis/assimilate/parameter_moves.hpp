// Random-walk Metropolis moves of the free parameters, given the trajectory. In turns with the moves of the trajectory,
// they sample the joint posterior.
#pragma once

#include "host/analysis/assimilate/posterior/weighted_trajectory.hpp"
#include "host/methods/fitting/priors.hpp"
#include "host/model/stepping/forward.hpp"

namespace shoal::abm {

class ParameterMoves {
 public:
  /// The weighted trajectory must hold the chain's start.
  ParameterMoves(const Problem& problem, std::span<const inference::Prior> priors, WeightedTrajectory& weighted,
                 Stream& stream);

  /// Call this after each sample. After every so many, it proposes a step in each parameter. While `is_tuning`, it
  /// adapts the lengths of the steps.
  void attend(bool is_tuning);

  /// The share of the proposals after the tuning that were accepted.
  [[nodiscard]] double acceptance() const { return static_cast<double>(accepted_) / static_cast<double>(tried_); }
  void archive(Archive& archive);

 private:
  bool step(std::size_t number);

  std::span<const inference::Prior> priors_;
  WeightedTrajectory& weighted_;
  Stream& stream_;
  std::uint64_t interval_;  ///< samples from one sweep over the parameters to the next
  std::uint64_t waited_ = 0;
  std::vector<double> places_;   ///< by parameter, on its free scale
  std::vector<double> lengths_;  ///< of its steps
  std::uint64_t tunings_ = 0;
  std::uint64_t tried_ = 0;
  std::uint64_t accepted_ = 0;
};

}  // namespace shoal::abm
