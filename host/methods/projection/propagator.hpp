// exp(t Q) for one t and many distributions: by uniformisation for each, or from the whole matrix if that is quicker.
// Neither subtracts. A fine lattice for the SDE is too stiff for both, and may take implicit steps.
#pragma once

#include "host/numerics/linalg/dense.hpp"
#include "host/numerics/markov/implicit_step.hpp"
#include "host/numerics/markov/uniformisation.hpp"

namespace shoal {

/// Whether the error is small beside each probability, or only beside 1.
enum class Accuracy : bool { relative, absolute };

class Propagator {
 public:
  /// Picks the quickest way for so many distributions. The chain must outlive it. Throws
  /// InputError if that would take hours.
  Propagator(const AbsorbingChain& chain, double duration, std::size_t distributions, Accuracy accuracy,
             const Poll& poll);

  /// The multiplications for all the distributions.
  [[nodiscard]] double work() const { return work_; }
  /// Threads may call this at the same time.
  void advance(std::vector<double>& distribution, const Poll& poll) const;

 private:
  /// Takes implicit steps if they are less work.
  void plan_implicit_steps(const AbsorbingChain& chain, double distributions, const Poll& poll);

  Uniformisation uniformisation_;
  double duration_;
  double work_ = 0;
  DenseMatrix whole_{0};  ///< a column for each start
  std::optional<ImplicitStep> implicit_step_;
  int implicit_steps_ = 0;
};

}  // namespace shoal
