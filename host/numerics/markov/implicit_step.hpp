// p exp(t Q) for a chain whose fastest rates are far above 1 / t: backward Euler in 1, 2, ..., 7 parts, extrapolated to
// parts of no length. That subtracts, so its error is absolute.
#pragma once

#include "host/numerics/markov/elimination.hpp"

namespace shoal {

class ImplicitStep {
 public:
  static constexpr int order = 7;

  /// The chain must outlive it. One that is `reused` keeps its factors, which take `order` times the memory.
  ImplicitStep(const AbsorbingChain& chain, std::shared_ptr<const Fronts> fronts, double length, bool is_reused,
               Poll poll);

  /// In the multiplications of uniformisation.
  static double work_of_factors(const Fronts& fronts) { return order * fronts.work / 3; }
  static double work_of_advance(const Fronts& fronts) {
    return 12 * order * static_cast<double>((6 * fronts.entries) + (20 * fronts.turn.size()));
  }

  /// Gives an estimate of the error, summed over the states. Threads may call this at the same time.
  double advance(std::vector<double>& distribution) const;

 private:
  [[nodiscard]] Elimination resolvent(int parts) const;

  const AbsorbingChain& chain_;
  std::shared_ptr<const Fronts> fronts_;
  double length_;
  Poll poll_;
  std::vector<Elimination> kept_;
};

}  // namespace shoal
