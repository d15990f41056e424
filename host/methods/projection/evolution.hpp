// Carries a distribution forward by the master equation p' = p Q: by uniformisation, or by implicit steps if the time
// is long beside the fastest rate.
#pragma once

#include "host/numerics/markov/elimination.hpp"
#include "host/numerics/markov/uniformisation.hpp"
#include "shoal/error.hpp"

namespace shoal {

class TooMuchWork : public ComputationError {
 public:
  using ComputationError::ComputationError;
};

class Evolution {
 public:
  /// `duration` is all the time that is to be covered, and `most_work` the multiplications that it may take.
  Evolution(AbsorbingChain chain, double duration, Poll poll, double most_work = hours_of_work);

  /// A stretch of time that is long enough to be done efficiently.
  [[nodiscard]] double stride() const;
  /// Gives the multiplications that it took. Throws TooMuchWork if all the time would take too many.
  double advance(std::vector<double>& distribution, double duration);

 private:
  double advance_explicitly(std::vector<double>& distribution, double duration);

  Uniformisation uniformisation_;
  Poll poll_;
  double time_left_;
  double most_work_;
  double work_ = 0;  ///< of the present call
  // For implicit steps only.
  AbsorbingChain chain_;
  std::shared_ptr<const Fronts> fronts_;
  double step_;
};

}  // namespace shoal
