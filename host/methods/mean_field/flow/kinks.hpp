// Where rates and observables are not smooth, so that their derivatives say nothing about the other side.
#pragma once

#include "host/methods/mean_field/equations.hpp"

namespace shoal {

/// What is 0 where the operation has a kink or a step.
std::optional<Term> gap_of(Term term);

/// The message for a mean field that is stuck on a step of a rate.
std::string pushed_back(const std::string& subject, const std::string& where);

class Kinks {
 public:
  explicit Kinks(Transitions& transitions);

  [[nodiscard]] bool empty() const { return subjects_.empty(); }

  /// The first rate with a kink or a step in this very state, as messages name it. If the snapshot has moments, only
  /// those count that the noise crosses.
  std::optional<std::string> touching(const Snapshot& snapshot);
  /// The first formula with one that is within three standard deviations, or has been passed since the last call.
  std::optional<std::string> within_reach(const Snapshot& snapshot);

 private:
  std::vector<NodeId> find_gaps(Transitions& transitions);

  std::vector<std::string> subjects_;  ///< by gap
  std::size_t of_rates_ = 0;           ///< so many come first
  Expansion gaps_;                     ///< each is 0 at its kink
  VectorXd last_gaps_;
};

/// A reaction stops when its reactants run out, which is a step if its propensity does not fall to 0 by itself.
class Stops {
 public:
  explicit Stops(Drift& drift) : drift_(drift), is_cleared_(drift.transitions().list.size()) {}

  /// The first such rate whose reactant is within three standard deviations of running out. Moves the drift.
  std::optional<std::string> within_reach(const Snapshot& snapshot);

 private:
  Drift& drift_;
  std::vector<bool> is_cleared_;  ///< by transition: it has been seen to fall to 0
};

}  // namespace shoal
