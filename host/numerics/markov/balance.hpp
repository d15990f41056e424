// The balance equations of a chain: times, probabilities and stationary distributions. They are solved by elimination,
// unless the chain has so many dimensions that Gauss-Seidel sweeps are done sooner.
#pragma once

#include "host/numerics/markov/elimination.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// The chain is too large to eliminate, and mixes too slowly for sweeps.
class ChainTooLarge : public ComputationError {
 public:
  explicit ChainTooLarge(std::size_t states);
};

class BalanceSolver {
 public:
  /// The chain must outlive it, and from every state some path must lead to a leak.
  BalanceSolver(const AbsorbingChain& chain, Poll poll);

  /// Solves A x = b or x A = b. Throws ChainTooLarge.
  std::vector<WideFloat> solve(Side side, std::span<const WideFloat> b);
  /// Whether that takes seconds at most.
  [[nodiscard]] bool is_quick() const;

 private:
  const AbsorbingChain& chain_;
  Poll poll_;
  std::vector<std::uint32_t> order_;  ///< if there is no cycle
  std::optional<Fronts> fronts_;
  std::optional<Elimination> elimination_;
};

/// Proportional to the stationary distribution of an irreducible chain with no leaks. Gives nothing if elimination
/// would take more than `most_work`.
std::optional<std::vector<WideFloat>> stationary_by_elimination(const AbsorbingChain& chain, double most_work,
                                                                const Poll& poll);

/// The stationary weights by whichever method suits. Throws ChainTooLarge.
std::vector<WideFloat> stationary_weights(const AbsorbingChain& chain, const Poll& poll);

}  // namespace shoal
