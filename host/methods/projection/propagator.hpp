// exp(t Q) for one t and many distributions: by uniformisation for each, or from the whole matrix if that is quicker.
// Neither subtracts.
#pragma once

#include "host/numerics/linalg/dense.hpp"
#include "host/numerics/markov/uniformisation.hpp"

namespace shoal {

class Propagator {
 public:
  /// Picks the quicker way for so many distributions. Throws InputError if that would take hours.
  Propagator(const AbsorbingChain& chain, double duration, std::size_t laws, const Poll& poll);

  /// Threads may call this at the same time.
  void advance(std::vector<double>& distribution, const Poll& poll) const;

 private:
  Uniformisation uniformisation_;
  double duration_;
  DenseMatrix whole_{0};  ///< a column for each start
};

}  // namespace shoal
