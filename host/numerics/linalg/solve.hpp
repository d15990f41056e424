// Linear systems with the matrix shift - A, for a substochastic A: by BiCGSTAB (van der Vorst 1992), or by LU factors.
#pragma once

#include <memory>
#include <optional>

#include "host/numerics/linalg/eigenpairs.hpp"

namespace shoal {

/// Solves (shift - A) x = b or x (shift - A) = b. Gives nothing if the matrix is singular, or too nearly so.
std::optional<std::vector<Complex>> solve_shifted(const CountMatrix& matrix, Side side, Complex shift,
                                                  const std::vector<Complex>& b, const DenseAlgebra& dense = {});

/// Solves such systems for many right-hand sides and a real shift above 1, by a sparse factorisation.
class ShiftedInverse {
 public:
  ShiftedInverse(const CountMatrix& matrix, Side side, double shift);
  void apply(const double* b, double* x) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

}  // namespace shoal
