// Sparse elimination with no subtraction: each pivot is the sum of what leaves its state (Grassmann, Taksar and
// Heyman 1985). Every entry of a solution then has all its digits, however slowly the chain leaks.
#pragma once

#include <memory>

#include "host/numerics/linalg/count_matrix.hpp"
#include "host/numerics/markov/fronts.hpp"

namespace shoal {

class Elimination {
 public:
  /// From every state, some path must lead to a leak. Chains with the same links can share their fronts.
  Elimination(const AbsorbingChain& chain, std::shared_ptr<const Fronts> fronts, const Poll& poll);

  /// Solves A x = b or x A = b.
  [[nodiscard]] std::vector<WideFloat> solve(Side side, std::span<const WideFloat> b) const { return solve_(side, b); }

 private:
  std::function<std::vector<WideFloat>(Side, std::span<const WideFloat>)> solve_;
};

}  // namespace shoal
