// Dense eigenproblems and linear systems: with cuSOLVER if they are large and there is a GPU, else with Eigen.
#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/linalg/leaky_chain.hpp"

namespace shoal {

namespace gpu {
struct Card;
}

using Complex = std::complex<double>;

struct Eigenpair {
  Complex value;
  std::vector<Complex> vector;
};

/// Square, and stored by column.
struct DenseMatrix {
  std::size_t size;
  std::vector<double> entries = std::vector<double>(size * size);

  double& operator()(std::size_t row, std::size_t column) { return entries[(column * size) + row]; }
};

/// Of a matrix of probabilities. Those under 1e-120 are dropped.
DenseMatrix squared(const DenseMatrix& matrix, const Poll& poll);

/// Whatever cuSOLVER gives is put back into its equation. If that or cuSOLVER fails, Eigen takes over.
struct DenseAlgebra {
  const gpu::Card* card = nullptr;
  std::function<void(const std::string&)> warn;  ///< hears why Eigen took over; needed with a card
  std::size_t gpu_from_size = 400;               ///< below it, Eigen is done before cuSOLVER has loaded
  bool has_spare_thread = false;
  Poll poll = [] {};

  /// All of them, in no particular order. Throws ComputationError if they do not converge.
  [[nodiscard]] std::vector<Eigenpair> eigenpairs(const DenseMatrix& matrix) const;
  /// Gives nothing if the matrix is singular. For one that is nearly so, the solution is good only in that
  /// it solves a nearby system.
  [[nodiscard]] std::optional<std::vector<double>> solve(const DenseMatrix& matrix, const std::vector<double>& b) const;
};

}  // namespace shoal
