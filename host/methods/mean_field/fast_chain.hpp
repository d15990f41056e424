// The Markov chain of the fast states, with generator K, while the slow species are held still.
#pragma once

#include <optional>

#include "host/methods/mean_field/transitions.hpp"
#include "host/numerics/linalg/lu_factors.hpp"

namespace shoal {

class FastChain {
 public:
  explicit FastChain(const Transitions& transitions);

  /// Takes the rate of each transition, and solves for the stationary distribution.
  void set_rates(const VectorXd& rates);

  /// The stationary distribution. It is NaN if there are several closed classes.
  [[nodiscard]] const VectorXd& law() const { return law_; }
  /// One state of each closed class.
  [[nodiscard]] const std::vector<std::size_t>& closed_classes() const { return closed_classes_; }

  /// Poisson's equation: for each row v, whose sum is 0, the row u with u K = v and the sum 0.
  [[nodiscard]] MatrixXd solve(const MatrixXd& rows) const;
  /// Roughly the smallest modulus of an eigenvalue of K but 0. It is infinite for one state.
  [[nodiscard]] double relaxation_rate() const;
  /// By fast state and transition: 1 where it leads, and -1 where it starts.
  [[nodiscard]] const SparseRows& inflows() const { return inflows_; }

 private:
  void find_classes(const VectorXd& rates);

  const std::vector<Transition>& list_;
  SparseRows inflows_;
  std::vector<Index> switches_;  ///< the transitions that change the fast state
  std::vector<bool> is_open_;    ///< by switch
  std::vector<std::size_t> closed_classes_{0};
  std::optional<LuFactors> factors_;
  VectorXd law_;
};

}  // namespace shoal
