// Linear systems whose matrix is known only by what it does (Saad and Schultz 1986).
#pragma once

#include <functional>
#include <optional>

#include "host/numerics/linalg/vectors.hpp"

namespace shoal {

using LinearMap = std::function<VectorXd(const VectorXd&)>;

struct Accuracy {
  double residual;  ///< the norm of b - A x that is good enough
  int most_steps;
};

/// Solves A x = b. `near_inverse` is a preconditioner, on the right. Gives nothing if the accuracy is not reached.
std::optional<VectorXd> solve_by_gmres(const LinearMap& matrix, const LinearMap& near_inverse, const VectorXd& b,
                                       Accuracy accuracy);

}  // namespace shoal
